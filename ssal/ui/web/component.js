// The player as a Streamlit component. This runs again whenever the data or the theme changes.

function loadPlotly(src) {
  window.ssalPlotly ??= new Promise((onload, onerror) => {
    if (window.Plotly) return onload();
    const early = document.getElementById("ssal-plotly"); // see head_start.py
    if (early) return Object.assign(early, { onload, onerror });
    document.head.append(element("script", { src, onload, onerror }));
  });
  return window.ssalPlotly;
}

export default function ({ data, parentElement, setTriggerValue }) {
  // Players outlive their element for a moment: Streamlit remounts it when something appears above it.
  const players = (window.ssalPlayers ??= new Map());
  if (!players.has(data.name)) players.set(data.name, new Player());
  const player = players.get(data.name);
  player.onClick = (click) => setTriggerValue("click", click);
  if (player.root.parentNode !== parentElement) parentElement.append(player.root);

  loadPlotly(data.plotly).then(
    () => player.show(JSON.parse(data.animation)),
    () => (player.root.textContent = "The charts could not be loaded. Check that the server is running, and reload."),
  );

  return () =>
    setTimeout(() => {
      if (player.root.isConnected || players.get(data.name) !== player) return;
      players.delete(data.name);
      player.destroy();
    }, 500);
}
