// Ask before a run or a fit is lost. Solara ends the session at "beforeunload", even if the user then stays.
// It loads this file before its own, so we can keep that event from it until the page has really gone.
(() => {
  function ask(event) {
    if (!document.querySelector(".ipcn-has-work")) return;
    event.preventDefault();
    event.returnValue = true;
    event.stopImmediatePropagation();
    window.addEventListener("pagehide", leave);
  }

  function leave() {
    window.removeEventListener("beforeunload", ask);
    window.dispatchEvent(new Event("beforeunload"));
  }

  window.addEventListener("beforeunload", ask);
})();
