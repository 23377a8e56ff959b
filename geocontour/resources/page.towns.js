// Finding a town by name. Names reach the page only as text nodes.

const MAX_MATCHES = 6;
const PLAIN_LETTERS = { ı: "i", ł: "l", ø: "o", đ: "d", ð: "d", ħ: "h", ß: "ss", æ: "ae", œ: "oe", þ: "th" };

// Drop case, accents and punctuation, so that "diyarbakir" finds Diyarbakır.
function folded(text) {
  const letters = text.toLowerCase().normalize("NFKD").replace(/[\p{M}'‘’ʻʼ]/gu, "");
  return letters.replace(/./gu, (letter) => PLAIN_LETTERS[letter] ?? letter).replace(/[^\p{L}\p{N}]+/gu, " ").trim();
}

// `towns` are [lon, lat, name, population], the largest first. `onChoose` is called with one of them.
function offerTowns(input, list, towns, onChoose) {
  let names;
  const choose = (town) => {
    input.value = town[2];
    list.replaceChildren();
    onChoose(town);
  };
  input.oninput = () => {
    names ??= towns.map((town) => folded(town[2]));
    const wanted = folded(input.value);
    const tests = [(name) => name === wanted, (name) => name.startsWith(wanted), (name) => name.includes(wanted)];
    const found = new Set(wanted ? tests.flatMap((test) => towns.filter((_, i) => test(names[i]))) : []);
    const buttons = [...found].slice(0, MAX_MATCHES).map((town) => {
      const button = element("button", [element("span", [town[2]]), element("small", [`${town[3].toLocaleString("en")} people`])]);
      return Object.assign(button, { type: "button", onclick: () => choose(town) });
    });
    list.replaceChildren(...(wanted && !found.size ? ["No town of that name is listed. Try another spelling, or click the map."] : buttons));
  };
  input.onkeydown = ({ key }) => {
    if (key === "Enter") list.querySelector("button")?.click();
  };
}
