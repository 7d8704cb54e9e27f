// plotly.js is fetched once for all players. After a failure, the next player to be drawn tries again.

function loadPlotly(src) {
  window.ssalPlotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src });
    // A server that lacks the file may answer with a page instead, which loads but defines nothing.
    script.onload = script.onerror = () => {
      script.remove();
      if (window.Plotly) return resolve();
      window.ssalPlotly = null;
      reject();
    };
    document.head.append(script);
  });
  return window.ssalPlotly;
}

// Calls `draw` once plotly.js is there, or says in place of `root` that it is not.
function withPlotly(src, root, draw) {
  const settle = (loaded) => {
    root.parentNode?.querySelector(".ssal-unloaded")?.remove();
    root.style.display = loaded ? "" : "none";
    if (loaded) return draw();
    const textContent = "This chart could not load: the server did not send plotly.js. Check that it is running, and reload.";
    root.after(Object.assign(document.createElement("p"), { className: "ssal-unloaded", role: "alert", textContent }));
  };
  loadPlotly(src).then(() => settle(true), () => settle(false));
}
