// For someone on a call: Alt+/ goes to the search box, and Alt+. opens the account's actions.
document.addEventListener("keydown", (event) => {
  // With Alt, so that a stray key or dictation sets nothing off (WCAG 2.1.4).
  if (!event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.code === "Slash") document.querySelector(".search input").select();
  else if (event.code === "Period") document.querySelector("#account-actions")?.click();
  else return;
  event.preventDefault();
});

document.addEventListener("shown.bs.dropdown", (event) => {
  // On a phone the keyboard would cover the menu.
  if (matchMedia("(pointer: fine)").matches) {
    event.target.parentElement.querySelector(".action-filter")?.focus();
  }
});

document.addEventListener("input", ({ target }) => {
  if (!target.matches(".action-filter")) return;
  const words = target.value.toLowerCase().split(/\s+/);
  const menu = target.closest(".action-menu");
  for (const group of menu.querySelectorAll("[role=group]")) {
    for (const item of group.querySelectorAll("a")) {
      const text = `${item.textContent} ${group.ariaLabel}`.toLowerCase();
      item.hidden = !words.every((word) => text.includes(word));
    }
    group.hidden = !group.querySelector("a:not([hidden])");
  }
  menu.querySelector(".no-actions").hidden = !!menu.querySelector("a:not([hidden])");
});

document.addEventListener("keydown", ({ target, key }) => {
  if (key === "Enter" && target.matches(".action-filter") && target.value.trim()) {
    target.closest(".action-menu").querySelector("a:not([hidden])")?.click();
  }
});

// A long menu or row of tabs opens at the page that is showing.
for (const list of document.querySelectorAll(".tabs, .sidebar-inner")) {
  const here = list.querySelector("[aria-current]")?.getBoundingClientRect();
  const box = list.getBoundingClientRect();
  if (here?.right > box.right) list.scrollLeft = here.left - box.left - box.width / 3;
  if (here?.bottom > box.bottom + 1) list.scrollTop = here.top - box.top - box.height / 2;
}
