// The core in WebAssembly. Each `Core` has a memory of its own, which is freed along with it.

const PAGE = 65536;
const NODE_FILES = "node:fs/promises";

/** @type {Promise<WebAssembly.Module> | undefined} */
let compiled;

/** A file of this package. @param {URL} url */
export async function read(url) {
  if (url.protocol === "file:" && globalThis.process) {
    const files = await import(/* webpackIgnore: true */ /* @vite-ignore */ NODE_FILES);
    return new Uint8Array(await files.readFile(url));
  }
  const response = await fetch(url);
  if (!response.ok) throw new Error(`Cannot load ${url}. Build it with \`make javascript\`.`);
  return new Uint8Array(await response.arrayBuffer());
}

export async function compile() {
  compiled ??= read(new URL("edgehar.wasm", import.meta.url)).then(WebAssembly.compile);
  try {
    return await compiled;
  } catch (error) {
    compiled = undefined;
    throw error;
  }
}

export class Core {
  /** @param {WebAssembly.Module} module */
  constructor(module) {
    const { exports } = new WebAssembly.Instance(module);
    /** The functions of edgehar.h. */
    this.calls = /** @type {Record<string, (...numbers: number[]) => number>} */ (exports);
    this.memory = /** @type {WebAssembly.Memory} */ (exports.memory);
    /** Where the free memory starts. Set it back to let go of what was reserved since. */
    this.top = this.memory.buffer.byteLength;
  }

  /** Returns the address. Views of the memory that were made before are void. @param {number} size */
  reserve(size) {
    const address = this.top;
    const lack = address + size + 16 - this.memory.buffer.byteLength;
    if (lack > 0) this.memory.grow(Math.ceil(lack / PAGE));
    this.top += Math.ceil(size / 16) * 16;
    return address;
  }

  /** Copies it in, and returns the address. @param {ArrayBufferView | string} data */
  put(data) {
    const view = typeof data === "string" ? new TextEncoder().encode(`${data}\0`) : data;
    const address = this.reserve(view.byteLength);
    this.bytes(address).set(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
    return address;
  }

  /** @param {number} address */
  bytes(address) {
    return new Uint8Array(this.memory.buffer, address);
  }

  /** @param {number} address */
  text(address) {
    const bytes = this.bytes(address);
    return address ? new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0))) : null;
  }
}
