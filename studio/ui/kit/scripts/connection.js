// While the server is out of reach the page takes no input, so that nothing is typed into the void.

const dialog = document.createElement("dialog");
dialog.className = "ns-offline";
dialog.tabIndex = -1;
dialog.setAttribute("role", "alertdialog");
dialog.setAttribute("aria-label", "Connection lost");
dialog.innerHTML = `
  <div class="ns-title">Connection lost</div>
  <p>Trying to reconnect. Editing is blocked until then, so that no changes are lost.</p>
  <p class="ns-muted">If the studio was stopped, start it again.</p>`;
document.body.append(dialog);

// NiceGUI's own notice is hidden, but it is what says whether the socket is down.
const notice = document.getElementById("popup");
const follow = () => (notice.ariaHidden === "false" ? dialog.showModal() : dialog.close());
new MutationObserver(follow).observe(notice, { attributeFilter: ["aria-hidden"] });

function swallow(event) {
  if (!dialog.open) return;
  event.stopImmediatePropagation();
  if (event.key === "Escape") event.preventDefault();
}
for (const type of ["keydown", "paste"]) window.addEventListener(type, swallow, true);
