// Keeps the sample record up to date. Without this, a button asks the server for the same page.
"use strict";

{
  const form = document.querySelector("[data-plan]");
  const button = form.querySelector("[data-without-script]");
  button.hidden = true;
  let latest = 0;
  let rolesChanged = false;

  async function refresh(event) {
    const asked = ++latest;
    rolesChanged ||= "role" in event.target.dataset;
    await new Promise((resume) => setTimeout(resume, 250));
    if (asked !== latest) return;
    const typed = new FormData(form);
    typed.delete("files");
    const text = await fetch(location.href, { method: "POST", body: new URLSearchParams(typed) })
      .then((response) => response.text())
      .catch(() => "");
    if (asked !== latest) return;
    const page = new DOMParser().parseFromString(text, "text/html");
    // If the server did not answer with the page, its button will show why.
    button.hidden = Boolean(page.getElementById("sample"));
    if (!button.hidden) return;
    // The words are replaced only when they may differ, since that takes the focus from them.
    for (const id of rolesChanged ? ["sample", "words"] : ["sample"]) {
      document.getElementById(id).replaceChildren(...page.getElementById(id).childNodes);
    }
    rolesChanged = false;
  }

  form.addEventListener("input", refresh);
}
