// Runs the WebAssembly build of MiniZinc, which is made for browsers, under Node.
//
//     node launcher.cjs DIST_FOLDER ARGUMENT...    once, as `minizinc ARGUMENT...` would
//     node launcher.cjs DIST_FOLDER                for each JSON list of arguments on standard
//                                                  input, ending each run with an "exit" message
//
// The build sees only the files handed to it: here, the folder of the files in the arguments.
"use strict";
const fs = require("node:fs");
const path = require("node:path");
const readline = require("node:readline");

// Most of the build is never called, and its checksum was checked when it was installed.
require("node:v8").setFlagsFromString("--wasm-lazy-validation");
require("./guarded_calls.cjs")();
const snapshot = require("./fresh_memory.cjs")();

const [dist, ...once] = process.argv.slice(2);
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
const emit = (message) => write(1, JSON.stringify(message) + "\n");

function job(given) {
  const files = {};
  const first = given.find(isModelFile);
  for (const name of first ? fs.readdirSync(path.dirname(first), { recursive: true }) : []) {
    const file = path.join(path.dirname(first), name);
    if (fs.statSync(file).isFile()) files[name.split(path.sep).join("/")] = fs.readFileSync(file);
  }
  const args = given
    .filter((arg) => arg !== "--json-stream")
    .map((arg) => (isModelFile(arg) ? path.basename(arg) : arg));
  return { args, files, jsonStream: first !== undefined };
}

let listener;
let ending;
let chatter = ""; // The end of standard error.
Object.assign(globalThis, {
  require,
  __dirname: dist,
  addEventListener: (_, handler) => (listener = handler),
  postMessage(message) {
    if (message.type === "exit") ending = message;
    else if (message.type === "stdout") write(1, message.value);
    else if (message.type === "stderr") chatter = (chatter + message.value).slice(-4000);
    else if (message.type !== "ready") emit(message);
  },
});

async function run(data) {
  [ending, chatter] = [{ code: 1 }, ""];
  await listener({ data });
  return { ...ending, type: "exit", stderr: chatter + (ending.stderr ?? ending.message ?? "") };
}

(async () => {
  require(path.join(dist, "minizinc-worker.js"));
  const at = (name) => path.join(dist, name);
  await run({ wasmURL: at("minizinc.wasm"), dataURL: at("minizinc.data") });
  if (once.length) {
    const { code, stdout, stderr } = await run(job(once));
    write(1, stdout);
    write(2, stderr);
    process.exit(code === 0 ? 0 : 1);
  }
  const restore = snapshot();
  for await (const line of readline.createInterface({ input: process.stdin })) {
    emit(await run(job(JSON.parse(line))));
    restore();
  }
  process.exit(0);
})();
