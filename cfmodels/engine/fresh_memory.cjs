// Gives each job the memory of a MiniZinc that has just started.
//
// MiniZinc is written to run once. Its collected heap outlives a job, so when the collector runs
// depends on the jobs before, and at some moments it frees an expression that is still in use. That
// ends in "memory access out of bounds", or in a false error. Chuffed keeps state in globals too.
//
// The short names are those of the one build that wasm.py installs by its checksum.
"use strict";

const EXPORTS = { memory: "kb", stackPointer: "xb", restoreStack: "vb" };

/** Returns a function that notes the build's state, and returns one that puts that state back. */
module.exports = function install() {
  const instantiate = WebAssembly.instantiate;
  let made;
  WebAssembly.instantiate = async (...given) => (made = await instantiate(...given));
  const build = (name) => made.instance.exports[EXPORTS[name]];
  const memory = () => new Uint8Array(build("memory").buffer);
  return () => {
    const [bytes, stack] = [memory().slice(), build("stackPointer")()];
    return () => {
      memory().fill(0, bytes.length).set(bytes);
      build("restoreStack")(stack);
    };
  };
};
