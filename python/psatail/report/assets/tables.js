// Searches and sorts each .browser table. All its rows are in the page, and most start hidden.
(() => {
  const STEP = 100;
  const count = (number) => number.toLocaleString("en-US");

  // What is no number, like "undefined", sorts below every number.
  function numberIn(cell) {
    const number = parseFloat(cell.textContent.replaceAll(",", "").replace("inf", "Infinity"));
    return Number.isNaN(number) ? -Infinity : number;
  }

  function setUp(browser) {
    const body = browser.querySelector("tbody"), all = [...body.rows];
    const search = browser.querySelector("input"), status = browser.querySelector("output");
    const further = browser.querySelector(".further"), headings = browser.querySelectorAll("th");
    const texts = new Map();
    let most = Number(browser.dataset.rows);

    function textOf(row) {
      if (!texts.has(row))
        texts.set(row, [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
      return texts.get(row);
    }

    // A row must hold every word, and none that starts with "!".
    function show() {
      const words = search.value.toLowerCase().split(/\s+/).filter((word) => word && word !== "!");
      const holds = (row, word) =>
        word.startsWith("!") ? !textOf(row).includes(word.slice(1)) : textOf(row).includes(word);
      const found = [...body.rows].filter((row) => words.every((word) => holds(row, word)));
      const shown = new Set(found.slice(0, most)), rest = found.length - shown.size;
      for (const row of all) row.hidden = !shown.has(row);
      const whole = `${count(all.length)} ${browser.dataset.noun}`;
      const share = found.reduce((sum, row) => sum + Number(row.dataset.share), 0);
      const part = all[0].dataset.share ? `, with ${(100 * share).toPrecision(3)}% of REA` : "";
      status.textContent = words.length
        ? `${count(found.length)} of these ${whole} match “${search.value.trim()}”${part}.`
        : `${count(shown.size)} of ${whole} shown. Click a heading to sort.`;
      further.hidden = !rest;
      further.textContent = `Show ${count(Math.min(rest, STEP))} more`;
    }

    function sortBy(heading) {
      const isNumber = heading.classList.contains("n"), before = heading.getAttribute("aria-sort");
      const sign = (before ? before === "ascending" : isNumber) ? -1 : 1;
      const keyOf = (cell) => (isNumber ? numberIn(cell) : cell.textContent);
      const keyed = all.map((row) => [keyOf(row.cells[heading.cellIndex]), row]);
      keyed.sort(([a], [b]) => sign * ((a > b) - (a < b)));
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign < 0 ? "descending" : "ascending");
      body.append(...keyed.map(([, row]) => row));
      show();
    }

    for (const heading of headings) {
      heading.tabIndex = 0;
      heading.setAttribute("role", "columnheader");
      heading.addEventListener("click", () => sortBy(heading));
      heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(heading));
    }
    search.addEventListener("input", show);
    further.addEventListener("click", () => {
      most += STEP;
      show();
    });
    show();
  }

  document.querySelectorAll(".browser").forEach(setUp);
})();
