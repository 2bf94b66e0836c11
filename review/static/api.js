// Talking to the server. A failure becomes an Error whose message is fit to show.

export function query(parameters) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return new URLSearchParams(pairs.filter(([, value]) => value != null));
}

export function get(name, parameters = {}) {
  return send(`/api/${name}?${query(parameters)}`);
}

export function post(name, body) {
  const headers = { "Content-Type": "application/json" };
  return send(`/api/${name}`, { method: "POST", headers, body: JSON.stringify(body) });
}

async function send(address, options) {
  const response = await fetch(address, options).catch(() => {
    throw new Error("The server does not answer. Start `holter review` again.");
  });
  if (response.ok) return response.json();
  const { message } = await response.json().catch(() => ({}));
  const { status } = response;
  throw Object.assign(new Error(message ?? `The server failed (${status}). See its terminal.`), { status });
}
