// The player as a Streamlit component. This runs again whenever the data or the theme changes.

export default function ({ data, parentElement, setStateValue, setTriggerValue }) {
  // Players outlive their element for a moment: Streamlit remounts it when something appears above it.
  const players = (window.ssalPlayers ??= new Map());
  if (!players.has(data.name)) players.set(data.name, new Player());
  const player = players.get(data.name);
  player.onClick = (click) => setTriggerValue("click", click);
  player.onEnd = (id) => setStateValue("ended", id);
  if (player.root.parentNode !== parentElement) parentElement.append(player.root);

  withPlotly(data.plotly, player.root, () => player.show(JSON.parse(data.animation)));

  return () =>
    setTimeout(() => {
      if (player.root.isConnected || players.get(data.name) !== player) return;
      players.delete(data.name);
      player.destroy();
    }, 500);
}
