// Draws the report's charts, at the width that they have on paper.
for (const box of document.querySelectorAll("[data-figure]")) {
  const { data, layout } = JSON.parse(box.dataset.figure);
  Plotly.newPlot(box, data, { ...layout, width: 660, dragmode: false }, { displayModeBar: false });
}
