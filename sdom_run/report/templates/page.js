(async () => {
  if (!window.Plotly) {
    document.getElementById("no-script").hidden = false;
    return;
  }
  const axis = {automargin: true, gridcolor: "#eceff2", zerolinecolor: "#aab1bb", separatethousands: true,
    exponentformat: "none", ticklabelstandoff: 4, title: {standoff: 8, font: {size: 12}}};
  const template = {layout: {
    font: {family: 'system-ui, "Segoe UI", Arial, sans-serif', size: 12, color: "#1c2430"},
    title: {x: 0, xref: "container", pad: {l: 4}, font: {size: 14, weight: 600}, subtitle: {font: {size: 11}}},
    legend: {orientation: "h", x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom", traceorder: "normal",
      maxheight: 0.4, font: {size: innerWidth < 500 ? 10 : 12}},
    margin: {l: 10, r: 16, t: 48, b: 10},
    hoverlabel: {namelength: -1},
    xaxis: axis,
    yaxis: axis,
  }};
  for (const button of document.querySelectorAll("button[data-range]")) {
    button.onclick = () => Plotly.relayout(button.dataset.chart, {"xaxis.range": JSON.parse(button.dataset.range)});
  }
  for (const [id, figure] of Object.entries(JSON.parse(document.getElementById("figures").textContent))) {
    // On a touch screen, a drag must scroll the page.
    const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
    await Plotly.newPlot(id, figure.data, {template, dragmode, ...figure.layout}, {
      responsive: true,
      displaylogo: false,
      modeBarButtons: [["toImage", "zoom2d", "pan2d", "autoScale2d"]],
      toImageButtonOptions: {filename: id, scale: 2},
    });
    await new Promise(resolve => setTimeout(resolve));  // lets the first charts show while the rest are drawn
  }
  document.body.dataset.drawn = "true";
})();
