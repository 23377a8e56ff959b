from .territory import Territory as Territory
from .territory import load_territory as load_territory
