// "Copy link", above the link itself.

export default function ({ data, parentElement }) {
  const [button, field] = parentElement.querySelectorAll("button, input");
  field.value = `${location.origin}${location.pathname}?${data.query}`;
  field.onfocus = () => field.select();
  button.onclick = async () => {
    field.select();
    // A page served to a class over plain HTTP has no navigator.clipboard.
    const written = await navigator.clipboard?.writeText(field.value).then(() => true, () => false);
    button.textContent = written || document.execCommand("copy") ? "Link copied" : "Press Ctrl+C to copy";
    setTimeout(() => (button.textContent = "Copy link"), 2500);
  };
}
