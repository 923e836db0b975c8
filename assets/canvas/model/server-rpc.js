// Requests to the server and their replies.

/** Characters. Even with every one escaped, a part stays under the socket's limit of 1 MB. */
const PART = 100_000;

export class ServerRpc {
  #pending = new Map();
  #count = 0;

  constructor(emit) {
    this.emit = emit;
  }

  ask(request) {
    const id = ++this.#count;
    // Escaping keeps a cut from falling between the halves of a character.
    const text = JSON.stringify(request).replace(
      /[\ud800-\udfff]/g,
      (half) => `\\u${half.charCodeAt(0).toString(16)}`,
    );
    for (let start = 0; start < text.length; start += PART) {
      const last = start + PART >= text.length;
      this.emit("request", { id, part: text.slice(start, start + PART), last });
    }
    return new Promise((resolve) => this.#pending.set(id, resolve));
  }

  reply(id, answer) {
    this.#pending.get(id)?.(answer);
    this.#pending.delete(id);
  }
}
