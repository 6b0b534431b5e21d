// Draws each .tree element from the graph in #graph. Only what is unfolded exists in the page,
// so a gate that many gates share, or a model of any size, costs nothing until it is opened.
"use strict";
(() => {
  const WIDTH = 136, GAP = 10, BOX = 58, LEVEL = 128, SYMBOL = BOX + 8, MARGIN = 12;
  const TEXT_WIDTH = WIDTH - 8, LINE_LENGTH = 23, LINE_HEIGHT = 12.4, LABEL_LINES = 3;
  const FIRST_COLUMNS = 10, FIRST_INPUTS = 4, SMALL_TREE = 14, FIRST_LEVELS = 6, PAGE = 12, MOST_NODES = 1500;
  const LEAST_FIT = 0.55;

  const data = document.getElementById("graph");
  const graph = JSON.parse(data.textContent), SYMBOLS = JSON.parse(data.dataset.symbols);
  const inputsOf = (index) => graph[index].inputs || [];

  function element(parent, tag, attributes, text) {
    const made = document.createElementNS(parent.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    if (text !== undefined) made.textContent = text;
    return parent.appendChild(made);
  }

  const clip = (text, most) => (text.length > most ? text.slice(0, most - 1) + "…" : text);

  function wrap(text) {
    const lines = [];
    for (const word of text.split(/\s+/)) {
      const last = lines.length - 1;
      if (last >= 0 && (lines[last].length + word.length < LINE_LENGTH || last === LABEL_LINES - 1))
        lines[last] += " " + word;
      else lines.push(word);
    }
    return lines.map((line) => clip(line, LINE_LENGTH + 1));
  }

  // A view is one place of a node in the drawing. With no `inputs` it is folded.
  const view = (index, depth) => ({ index, depth, inputs: null });

  function unfold(at, count = PAGE) {
    const all = inputsOf(at.index);
    at.inputs ||= [];
    const shown = new Set(at.inputs.map((input) => input.index));
    const rest = [...new Set(all)].filter((index) => !shown.has(index));
    const taken = rest.length === count + 1 ? rest : rest.slice(0, count);
    at.inputs.push(...taken.map((index) => view(index, at.depth + 1)));
    at.hidden = rest.length - taken.length;
  }

  // Level by level, for as long as the drawing stays within a number of columns and of levels.
  function unfoldWithin(root, mostColumns, mostLevels) {
    const queue = [root];
    let columns = 1, whole = true;
    for (const at of queue) {
      const count = new Set(inputsOf(at.index)).size;
      if (!count) continue;
      const fits = columns + count - 1 <= mostColumns && queue.length < MOST_NODES;
      if (at !== root && !(fits && at.depth < mostLevels)) {
        whole = false;
        continue;
      }
      unfold(at, fits ? count : FIRST_INPUTS);
      whole &&= fits;
      columns += at.inputs.length - (at.hidden ? 0 : 1);
      queue.push(...at.inputs);
    }
    return whole;
  }

  function firstView(index) {
    const small = view(index, 0), large = view(index, 0);
    if (unfoldWithin(small, SMALL_TREE, 2 * FIRST_LEVELS)) return small;
    unfoldWithin(large, FIRST_COLUMNS, FIRST_LEVELS);
    return large;
  }

  // Gives each leaf a column and centres each gate over its inputs. Returns every view.
  function layOut(root) {
    const order = [], stack = [root];
    let column = 0;
    while (stack.length) {
      const at = stack.pop();
      order.push(at);
      at.below = [...(at.inputs || [])];
      if (at.inputs && at.hidden) at.below.push({ more: at, depth: at.depth + 1 });
      if (!at.below.length) at.x = MARGIN + WIDTH / 2 + column++ * (WIDTH + GAP);
      stack.push(...[...at.below].reverse());
    }
    for (const at of [...order].reverse()) {
      if (at.below.length) at.x = (at.below[0].x + at.below.at(-1).x) / 2;
      at.y = MARGIN + at.depth * LEVEL;
    }
    const depth = Math.max(...order.map((at) => at.depth));
    const width = 2 * MARGIN + column * (WIDTH + GAP) - GAP;
    return { order, width, height: MARGIN + (depth + 1) * LEVEL };
  }

  function drawNode(group, at) {
    const node = graph[at.index], count = inputsOf(at.index).length;
    const folded = count > 0 && !at.inputs;
    const tip = [node.name, node.label, node.value, folded && `${node.kind}, ${count} inputs`];
    element(group, "title", {}, tip.filter(Boolean).join("\n") || node.kind);
    element(group, "path", { class: "wire", d: `M0 0V${SYMBOL}` });
    if (node.name || node.label) {
      element(group, "rect", { class: "box", x: -WIDTH / 2, width: WIDTH, height: BOX, rx: 2 });
      const lines = node.label ? wrap(node.label) : [];
      const long = !lines.length && node.name.length > LINE_LENGTH - 2;
      const names = long ? [node.name.slice(0, 20), node.name.slice(20)] : [node.name || ""];
      const y = BOX / 2 + 10 - (LINE_HEIGHT * (lines.length + names.length)) / 2;
      for (const [row, line] of [...lines, ...names.map((name) => clip(name, 21))].entries()) {
        const kind = row < lines.length ? "label" : line.length < 15 ? "name brief" : "name";
        element(group, "text", { class: kind, y: y + row * LINE_HEIGHT }, line);
      }
    }
    const shape = folded ? "transfer" : node.kind;
    const symbol = element(group, "g", { transform: `translate(0 ${SYMBOL})` });
    if (at.below.length) element(symbol, "path", { class: "wire", d: "M0 20V48" });
    element(symbol, "path", { class: `symbol ${shape}`, d: SYMBOLS[shape] });
    const mark = folded ? "+" : node.mark;
    if (mark) element(symbol, "text", { class: "mark", y: folded ? 25 : 21 }, mark);
    if (node.value) element(symbol, "text", { class: "value", y: 44 }, node.value);
  }

  function setUp(container) {
    const top = Number(container.dataset.root);
    const svg = container.querySelector("svg"), frame = svg.parentElement;
    const status = container.querySelector("output");
    let root = firstView(top), zoom = null, found = null;

    function draw(focus) {
      const { order, width, height } = layOut(root);
      const scale = zoom ?? Math.max(LEAST_FIT, Math.min(1, (frame.clientWidth || 1000) / width));
      svg.replaceChildren();
      svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
      svg.setAttribute("width", Math.floor(width * scale));
      svg.dataset.scale = scale;
      for (const at of order) {
        const bus = at.y + SYMBOL + 48;
        const drops = at.below.map((input) => `M${at.x} ${bus}H${input.x}V${input.y}`);
        if (drops.length) element(svg, "path", { class: "wire", d: drops.join("") });
        const group = element(svg, "g", { class: "node", transform: `translate(${at.x} ${at.y})` });
        if (at.more) {
          element(group, "rect", { class: "box rest", x: -WIDTH / 2, width: WIDTH, height: BOX });
          element(group, "text", { y: BOX / 2 + 4 }, `${at.more.hidden} more inputs`);
        } else drawNode(group, at);
        group.classList.toggle("found", at === found);
        if (at.more || inputsOf(at.index).length) makeButton(group, at);
        if (at === focus && group.hasAttribute("tabindex")) group.focus({ preventScroll: true });
      }
      const overlong = [...svg.querySelectorAll(".label, .name")].filter(
        (text) => text.getComputedTextLength() > TEXT_WIDTH,
      );
      for (const text of overlong) {
        text.setAttribute("textLength", TEXT_WIDTH);
        text.setAttribute("lengthAdjust", "spacingAndGlyphs");
      }
      frame.scrollLeft = (focus || root).x * scale - frame.clientWidth / 2;
      if (found && focus === found) frame.scrollTop = found.y * scale - frame.clientHeight / 2;
    }

    function makeButton(group, at) {
      const act = () => {
        if (at.more || !at.inputs) unfold(at.more || at);
        else at.inputs = null;
        draw(at.more || at);
      };
      group.setAttribute("tabindex", 0);
      group.setAttribute("role", "button");
      group.setAttribute("aria-expanded", Boolean(at.inputs));
      group.addEventListener("click", act);
      group.addEventListener("keydown", (event) => event.key === "Enter" && act());
    }

    // Unfolds the shortest path to the node of this name, or else to one that holds the words.
    function find(words) {
      const parents = new Map([[top, null]]), wanted = words.toLowerCase();
      for (const index of parents.keys())
        for (const input of inputsOf(index)) if (!parents.has(input)) parents.set(input, index);
      const reached = [...parents.keys()];
      const about = (index) => `${graph[index].name || ""} ${graph[index].label || ""}`;
      const goal =
        reached.find((index) => graph[index].name === words) ??
        reached.find((index) => about(index).toLowerCase().includes(wanted));
      if (goal === undefined) return void (status.textContent = "Not in this tree.");
      const path = [];
      for (let index = goal; index !== null; index = parents.get(index)) path.push(index);
      if (path.length > MOST_NODES) {
        path.length = FIRST_LEVELS;
        status.textContent = "Too deep to show from the top: these are the nearest gates.";
      }
      found = root = view(path.pop(), 0);
      for (const index of path.reverse()) {
        found.inputs = [view(index, found.depth + 1)];
        unfold(found, 2);
        found = found.inputs[0];
      }
      draw(found);
    }

    const actions = {
      reset: () => ([root, zoom] = [firstView(top), null]),
      unfold: () => {
        root = view(top, 0);
        if (!unfoldWithin(root, MOST_NODES / 5, Infinity))
          status.textContent = "Too large to unfold whole.";
      },
      larger: () => (zoom = Math.min(2, svg.dataset.scale * 1.25)),
      smaller: () => (zoom = Math.max(0.1, svg.dataset.scale / 1.25)),
    };
    for (const button of container.querySelectorAll("button"))
      button.addEventListener("click", () => {
        status.textContent = "";
        actions[button.value]();
        draw();
      });
    container.querySelector("input").addEventListener("change", (event) => {
      status.textContent = "";
      if (event.target.value.trim()) find(event.target.value.trim());
    });
    const part = container.closest("details");
    part?.addEventListener("toggle", () => draw());
    if (!part || part.open) draw();
  }

  document.querySelectorAll(".tree").forEach(setUp);
})();
