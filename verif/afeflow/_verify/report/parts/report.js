
// plotly.js is unpacked only when a chart first comes into view, so that the page opens at once.
let library;
async function unpackLibrary() {
  const packed = Uint8Array.from(atob(document.getElementById("plotly").textContent), (c) => c.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const script = document.createElement("script");
  script.textContent = await new Response(stream).text();
  document.head.append(script);
}

const AXIS = { gridcolor: "#e3e6ea", zerolinecolor: "#c5cbd3", exponentformat: "SI", automargin: true };

async function draw(chart) {
  const source = chart.querySelector("script");
  if (!source) return;
  source.remove();
  await (library ??= unpackLibrary());
  const { data, layout } = JSON.parse(source.textContent);
  const isPanel = chart.classList.contains("panel");
  const whole = {
    height: 380,
    margin: { l: 55, r: 15, t: 24, b: 40 },
    font: { family: "system-ui, sans-serif", size: 11 },
    hovermode: "closest",
    showlegend: !isPanel || data.length > 1,
    legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom", maxheight: 0.25 },
    ...layout,
    xaxis: { ...AXIS, ...layout.xaxis },
    yaxis: { ...AXIS, ...layout.yaxis },
  };
  const modeBarButtons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  const options = { responsive: true, displaylogo: false, typesetMath: false, modeBarButtons };
  await Plotly.newPlot(chart, data, whole, options);
}

const watcher = new IntersectionObserver(
  (entries) => entries.filter((each) => each.isIntersecting).forEach((each) => draw(each.target)),
  { rootMargin: "600px" },
);
// All that is open gets drawn, in view or not, as it would be printed.
function drawOpen(root) {
  const shown = [...root.querySelectorAll(".chart")].filter((chart) => !chart.closest("details:not([open])"));
  shown.forEach((chart, index) => {
    watcher.observe(chart);
    setTimeout(() => draw(chart), 2500 + 150 * index);
  });
}
document.addEventListener("toggle", (event) => event.target.open && drawOpen(event.target), true);
drawOpen(document);

const form = document.getElementById("filters");
function filter() {
  const { status, level, name, count } = form.elements;
  const text = name.value.toLowerCase();
  for (const row of document.querySelectorAll("[data-name]")) {
    const own = row.dataset;
    row.hidden = !(
      (!status.value || own.status.split(" ").includes(status.value)) &&
      (!level.value || own.level === level.value) &&
      own.name.toLowerCase().includes(text)
    );
  }
  for (const design of document.querySelectorAll(".design")) {
    design.hidden = !design.querySelector(".spec:not([hidden])");
  }
  const [shown, all] = [".spec:not([hidden])", ".spec"].map((each) => document.querySelectorAll(each).length);
  count.value = shown < all ? `${shown} of ${all} rows` : "";
}
form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());

function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (!target) return;
  if (target.closest("[hidden]")) {
    form.reset();
    filter();
  }
  target.open = true;
  target.scrollIntoView();
}
document.addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="#"]');
  if (link) reveal(link.hash);
});
reveal(location.hash);
