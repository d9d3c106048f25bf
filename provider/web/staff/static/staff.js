// Conveniences only: every staff page works without this.
"use strict";

{
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const changed = (element) => element.dispatchEvent(new Event("change", { bubbles: true }));

  for (const card of all("[data-progress]")) {
    const look = async () => {
      try {
        const response = await fetch(card.dataset.progress, { redirect: "manual" });
        if (response.status < 500) {
          const progress = response.ok ? await response.json() : { ended: true };
          if (progress.ended) return location.reload();
          card.querySelector("[role=status]").textContent = progress.step;
          const bar = card.querySelector("progress");
          if (progress.share === null) bar.removeAttribute("value");
          else bar.value = progress.share;
        }
      } catch {
        // The server is restarting, and the job does not depend on it.
      }
      setTimeout(look, 500);
    };
    setTimeout(look, 300);
  }

  for (const form of all("[data-once]")) {
    let sent = 0;
    form.addEventListener("submit", (event) => {
      if (Date.now() - sent < 3000) event.preventDefault();
      else sent = Date.now();
    });
  }

  for (const form of all("[data-on-change]")) form.addEventListener("change", () => form.submit());

  for (const form of all("[data-guarded]")) {
    let unsaved = form.dataset.guarded === "typed";
    form.addEventListener("input", () => (unsaved = true));
    form.addEventListener("submit", () => (unsaved = false));
    addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
  }

  function offerOther(select) {
    const box = select.parentElement.querySelector("input");
    if (!box) return;
    const isOther = () => "other" in select.selectedOptions[0].dataset;
    box.hidden = !isOther() && !box.value;
    select.addEventListener("change", (event) => {
      box.hidden = !isOther();
      if (box.hidden) box.value = "";
      else if (event.isTrusted) box.focus();
    });
  }

  function offerClasses(select) {
    const groups = all("optgroup", select);
    const classes = document.createElement("select");
    classes.ariaLabel = select.dataset.classes;
    classes.append(new Option(select.dataset.classes, ""), ...groups.map((group) => new Option(group.label)));
    const narrow = () => {
      const value = select.value;
      groups.forEach((group) => group.remove());
      select.options[0].after(...groups.filter((group) => !classes.value || group.label === classes.value));
      select.selectedIndex = Math.max(0, [...select.options].findIndex((option) => option.value === value));
    };
    classes.value = select.selectedOptions[0].closest("optgroup")?.label ?? "";
    if (classes.value) narrow();
    classes.addEventListener("change", () => (narrow(), changed(select)));
    select.before(classes);
  }

  function link(select) {
    const { form } = select;
    const names = JSON.parse(select.dataset.under);
    const lists = JSON.parse(select.dataset.lists);
    const valueOf = (name) =>
      form.elements[`${name}.other`]?.value.trim() ||
      (form.elements[name] ?? all("[data-fixed]").find((input) => input.dataset.fixed === name)).value;
    let shown = names.map(valueOf).join("/");
    form.addEventListener("change", () => {
      const path = names.map(valueOf).join("/");
      if (path === shown) return;
      shown = path;
      all("option:not([data-kept], [data-other])", select).forEach((option) => option.remove());
      const choices = Object.hasOwn(lists, path) ? lists[path] : [];
      all("[data-kept]", select).pop().after(...choices.map(([value, label]) => new Option(label, value)));
      changed(select);
    });
  }

  function improve(within) {
    all(".choice select", within).forEach((select) => {
      offerOther(select);
      if (select.dataset.classes) offerClasses(select);
      if (select.dataset.under) link(select);
    });
    for (const button of all("[data-remove]", within)) {
      button.hidden = false;
      button.addEventListener("click", () => {
        const row = button.parentElement;
        // With no row at all, the server would take the group for untouched.
        if (all(":scope > [data-row]", row.parentElement).length < 2) {
          row.parentElement.querySelector("[data-add]").click();
        }
        row.remove();
      });
    }
  }

  for (const form of all("[data-composes], [data-improved]")) {
    all("[data-without-script]").forEach((button) => (button.hidden = true));
    for (const button of all("[data-add]", form)) {
      const last = button.previousElementSibling;
      const spare = last.cloneNode(true);
      all("[id]", spare).forEach((element) => element.removeAttribute("id"));
      if (last.previousElementSibling?.matches("[data-row]")) last.remove();
      button.addEventListener("click", (event) => {
        event.preventDefault();
        const row = spare.cloneNode(true);
        button.before(row);
        improve(row);
        row.querySelector("input, select, textarea").focus();
      });
    }
    improve(form);
    if (!("composes" in form.dataset)) continue;

    let latest = 0;
    form.addEventListener("change", async () => {
      const asked = ++latest;
      await new Promise((resume) => setTimeout(resume, 100));
      if (asked !== latest) return;
      const body = new URLSearchParams(new FormData(form));
      body.set("action", "compose");
      const composed = await fetch(location.href, { method: "POST", body })
        .then((response) => response.json())
        .catch(() => null);
      if (!composed || asked !== latest) return;
      all("[data-key]").forEach((output) => (output.value = composed.key));
      all("[data-scan]").forEach((output) => (output.value = composed.scans[output.dataset.scan] ?? ""));
      form.querySelector("[data-taken]").textContent = composed.taken;
    });
  }
}
