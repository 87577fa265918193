// Dash drops a request that a dying worker did not answer, which would leave an old map beside new stations.
// No request changes anything on the server, so each is sent again; if that fails too, the page is covered.
window.rijnmond = window.rijnmond || {};

(function (app) {
  const PAUSES = [200, 1000, 2000, 4000, 8000, 15000]; // ms
  const GATEWAY = [502, 503, 504];
  const plain = window.fetch.bind(window);

  app.fetchAgain = async function (...request) {
    for (const pause of PAUSES) {
      try {
        const response = await plain(...request);
        await response.clone().arrayBuffer(); // it can also break off halfway
        if (!GATEWAY.includes(response.status)) return response;
      } catch {
        // as for a gateway's error
      }
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
    return plain(...request);
  };

  function cover() {
    if (document.querySelector("#lost")) return;
    document.body.insertAdjacentHTML(
      "beforeend",
      `<div id="lost" role="alert"><p>The server did not answer, so the map may be out of date. Your scenario is safe in this page's address.</p>
       <button class="primary" data-click='{"type": "reload"}'>Reload</button></div>`,
    );
  }

  window.fetch = function (address, options) {
    if (!String(address).includes("/_dash-")) return plain(address, options);
    const answer = app.fetchAgain(address, options);
    answer.then((response) => response.ok || cover(), cover);
    return answer;
  };
})(window.rijnmond);
