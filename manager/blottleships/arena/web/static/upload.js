// A browser sends every file in a folder, even .git and .venv, and they would count toward
// the limits. So we first ask the arena which of them it ignores, and leave those out.
document.addEventListener("DOMContentLoaded", () => {
  const input = document.querySelector("input[webkitdirectory]");
  if (!input) return;
  const form = input.form;
  const status = document.querySelector("#left-out");
  let ignored = new Set();
  let asking = Promise.resolve();

  async function ask() {
    ignored = new Set();
    status.textContent = "";
    const body = new FormData();
    body.append("form", form.elements.form.value);
    body.append("paths", new Blob([[...input.files].map((f) => f.webkitRelativePath).join("\0")]));
    const signal = AbortSignal.timeout(30000);
    const answer = await fetch("ignored.json", { method: "POST", body, signal });
    const paths = answer.ok ? await answer.json() : [];
    ignored = new Set(paths);
    if (!paths.length) return;
    const more = paths.length > 10 ? ` and ${paths.length - 10} more` : "";
    status.textContent = `Not sent, because an arena ignores them: ${paths.slice(0, 10).join(", ")}${more}.`;
  }

  const isIgnored = (path) =>
    path.split("/").some((_, n, parts) => ignored.has(parts.slice(0, n + 1).join("/")));

  input.addEventListener("change", () => (asking = ask().catch(() => {})));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    asking.then(() => form.submit());
  });
  form.addEventListener("formdata", ({ formData }) => {
    formData.delete("files");
    for (const { files } of form.querySelectorAll("input[type=file]")) {
      for (const file of files) {
        const path = file.webkitRelativePath || file.name;
        if (!isIgnored(path)) formData.append("files", file, path);
      }
    }
  });
});
