// Tab indents in a code box, but only for someone who is writing in it. It goes on to the next
// control for someone who is only passing through, and after Escape.

let passing = false;
const inCode = (event) => event.target.closest?.(".cm-content");

window.addEventListener(
  "keydown",
  (event) => {
    if (event.key === "Tab" && !inCode(event)) passing = true;
    else if (event.key === "Tab" && passing) event.stopPropagation();
    else if (!["Escape", "Shift"].includes(event.key)) passing = false;
  },
  true,
);
window.addEventListener(
  "pointerdown",
  () => {
    passing = false;
  },
  true,
);

// The code box has had its turn by now. Only a second Escape closes what is around it.
document.body.addEventListener("keydown", (event) => {
  if (event.key !== "Escape" || !inCode(event) || passing) return;
  event.stopPropagation();
  passing = true;
});
