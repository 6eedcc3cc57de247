// Gives the WebAssembly build of MiniZinc a command line:
//     node launcher.cjs DIST_FOLDER [MiniZinc's arguments]
// That build sees only the files handed to it: here, the folder of the files in the arguments.
"use strict";
const fs = require("node:fs");
const path = require("node:path");

const [dist, ...given] = process.argv.slice(2);
const isModelFile = (name) => /\.(mzn|dzn)$/.test(name);

// Solving blocks the event loop, so output is written synchronously, waiting on a full pipe.
function write(descriptor, text) {
  const bytes = Buffer.from(text ?? "");
  for (let done = 0; done < bytes.length; ) {
    try {
      done += fs.writeSync(descriptor, bytes, done);
    } catch (error) {
      if (error.code !== "EAGAIN") process.exit(1);
    }
  }
}

const files = {};
const first = given.find(isModelFile);
if (first) {
  const folder = path.dirname(first);
  for (const name of fs.readdirSync(folder, { recursive: true })) {
    const file = path.join(folder, name);
    if (fs.statSync(file).isFile()) files[name.split(path.sep).join("/")] = fs.readFileSync(file);
  }
}
const args = given
  .filter((arg) => arg !== "--json-stream")
  .map((arg) => (isModelFile(arg) ? path.basename(arg) : arg));

let send;
Object.assign(globalThis, {
  require,
  __dirname: dist,
  addEventListener: (_, listener) => (send = (data) => listener({ data })),
  postMessage(message) {
    if (message.type === "ready") {
      send({ args, files, jsonStream: first !== undefined });
    } else if (message.type === "exit") {
      write(1, message.stdout);
      write(2, (message.stderr ?? "") + (message.message ?? ""));
      process.exit(message.code === 0 ? 0 : 1);
    } else if (message.type === "stdout" || message.type === "stderr") {
      write(2, message.value); // A solver's chatter must not break the JSON stream.
    } else {
      write(1, JSON.stringify(message) + "\n");
    }
  },
});
require(path.join(dist, "minizinc-worker.js"));
send({ wasmURL: path.join(dist, "minizinc.wasm"), dataURL: path.join(dist, "minizinc.data") });
