"""What one map gains and loses against another."""
