// Requests to the command that serves this page.

const token = new URLSearchParams(location.search).get("token");

// A tab may undo only its own answers. It keeps its name across a reload.
const tab = sessionStorage.getItem("tab") ?? crypto.randomUUID();
sessionStorage.setItem("tab", tab);

const STOPPED =
  "wavesift does not answer, so this was not taken. Every answer that was shown as taken is " +
  "saved. Run the same command again, and open the address that it prints.";

/** The answers changed elsewhere, so what this tab shows is out of date. */
export class Conflict extends Error {}

export async function request(name, options = {}) {
  const headers = { "X-Token": token, "X-Tab": tab, "Content-Type": "application/json" };
  const response = await fetch(`api/${name}`, { ...options, headers }).catch(() => {
    throw new Error(STOPPED);
  });
  if (response.ok) return response;
  throw new (response.status === 409 ? Conflict : Error)(await response.text());
}

export async function get(name, values = {}) {
  return (await request(`${name}?${new URLSearchParams(values)}`)).json();
}

export async function post(name, values = {}) {
  return (await request(name, { method: "POST", body: JSON.stringify(values) })).json();
}
