// Text only ever enters the page as text, never as markup.

export const $ = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** Changes nothing that is already so, which keeps selections and spares screen readers. */
export function put(element, text, className = element.className) {
  if (element.textContent !== text) element.textContent = text;
  if (element.className !== className) element.className = className;
}

let toastTimer;

export function toast(text) {
  put($("toast"), text);
  $("toast").hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("toast").hidden = true), 8000);
}

/** Runs `work` for a button, once at a time. A refusal is shown in `problem`, or else a toast. */
export async function attempt(button, work, problem) {
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  if (problem) put(problem, "");
  try {
    await work();
  } catch (error) {
    if (problem) put(problem, error.message);
    else toast(error.message);
  } finally {
    button.ariaBusy = null;
  }
}

/** A button's words, unless it is asking to be pressed again. */
export function caption(button, text) {
  if (!button.classList.contains("armed")) put(button, text);
}

/**
 * With a `question`, the button must be pressed twice. A dialogue would cover the emergency stop.
 */
export function onPress(button, work, question = () => null) {
  let disarm = null;
  button.addEventListener("blur", () => disarm?.());
  button.addEventListener("click", (event) => {
    if (event.detail > 1) return; // a double click is one decision
    if (disarm || !question()) {
      disarm?.();
      attempt(button, work);
      return;
    }
    const [text, className] = [button.textContent, button.className];
    const timer = setTimeout(() => disarm(), 5000);
    disarm = () => {
      clearTimeout(timer);
      put(button, text, className);
      disarm = null;
    };
    put(button, question(), `${className} armed`);
  });
}

export function onSubmit(form, work, problem) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(event.submitter ?? form.querySelector("button"), work, problem);
  });
}
