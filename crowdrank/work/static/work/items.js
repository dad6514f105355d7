// An item as elements. Its text only ever becomes a text node.

export function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

export function isWebAddress(url) {
  return /^https?:\/\//i.test(url);
}

// A picture or a sound starts to load here, before it is shown.
export function render({ kind, text, url }) {
  const parts = [];
  if (kind in MEDIA && isWebAddress(url)) parts.push(MEDIA[kind](url, text));
  if (text) parts.push(element("p", { className: "written", dir: "auto", textContent: text }));
  return parts;
}

const MEDIA = {
  image: (src, text) =>
    loading("picture", element("img", { src, alt: text ? "The picture" : "The picture to judge" })),
  audio: (src) =>
    loading("sound", element("audio", { src, controls: true, preload: "auto", ariaLabel: "The sound to judge" })),
  link: (href) =>
    element("a", {
      href,
      target: "_blank",
      rel: "noopener noreferrer",
      textContent: `Open ${href.split("/")[2]} in a new tab`,
    }),
};

function loading(noun, media) {
  const holder = element("div");
  holder.append(media);
  media.addEventListener("error", () => {
    const retry = element("button", { type: "button", textContent: "Try again" });
    retry.addEventListener("click", () => {
      media.setAttribute("src", media.getAttribute("src"));
      holder.replaceChildren(media);
    });
    const textContent = `The ${noun} did not load. Try again, or skip it.`;
    holder.replaceChildren(element("p", { className: "aside", textContent }), retry);
  });
  return holder;
}
