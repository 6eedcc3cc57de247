// Keeps MiniZinc's calls inside WebAssembly.
//
// The build makes every C++ call that may throw through a JavaScript function, which catches the
// exception (Emscripten's `invoke`). Going out and in again is much of its time. This file
// assembles a small module that does the same in WebAssembly, for the commonest signatures.
//
// The short names are those of the one build that wasm.py installs by its checksum.
"use strict";

// The build's imports, by their number of arguments. All are 32-bit integers.
const RETURNING = ["w", "c", "b", "e", "l", "p", "y"];
const VOID = ["j", "g", "d", "f", "o", "r", "n"];
const EXPORTS = { table: "nb", stackPointer: "xb", restoreStack: "vb", setThrew: "tb" };
const TABLE_SIZE = 21110;

// The binary format: https://webassembly.github.io/spec/core/binary/
const [I32, FUNCTION, FUNCREF, EXTERNREF, EMPTY] = [0x7f, 0x60, 0x70, 0x6f, 0x40];
const [IF, TRY, CATCH, END, RETURN, CALL, CALL_INDIRECT] = [4, 6, 7, 0x0b, 0x0f, 0x10, 0x11];
const [GET, SET, TABLE_GET, CONSTANT, IS_NULL] = [0x20, 0x21, 0x25, 0x41, 0xd1];
const number = (n) => (n < 128 ? [n] : [(n % 128) + 128, ...number(n >> 7)]);
const vector = (items) => [...number(items.length), ...items.flat()];
const text = (name) => vector([...Buffer.from(name)]);
const section = (id, items) => [id, ...vector(vector(items))];

// Type 2n takes n integers, and type 2n + 1 also returns one.
const typeOf = (arity, returns) => 2 * arity + returns;
const integers = (n) => vector(Array(n).fill(I32));
const [LOAD, CAUGHT, JS_TAG] = [0, 1, 0];

/** The code of `guard(index, ...arguments)`, which calls the function at that index. */
function guard(arity, returns) {
  const [index, stack] = [0, arity + 1];
  const pass = Array.from({ length: arity }, (_, k) => [GET, k + 1]).flat();
  return vector([
    ...vector([[1, I32]]),
    ...[GET, index, TABLE_GET, 0, IS_NULL, IF, EMPTY, GET, index, CALL, LOAD, END],
    ...[CONSTANT, 0, CALL_INDIRECT, typeOf(0, 1), 0, SET, stack],
    ...[TRY, EMPTY, ...pass, GET, index, CALL_INDIRECT, typeOf(arity, returns), 0, RETURN],
    ...[CATCH, JS_TAG, GET, stack, CALL, CAUGHT, END],
    ...(returns ? [CONSTANT, 0, END] : [END]),
  ]);
}

function assemble() {
  const guards = [VOID, RETURNING].flatMap((names, returns) =>
    names.map((name, arity) => ({ name, arity, returns })),
  );
  const types = Array.from({ length: 2 * VOID.length + 2 }, (_, type) => [
    ...[FUNCTION, ...integers(type >> 1), ...integers(type % 2)],
  ]);
  const [ofTag, ofCaught] = [[EXTERNREF], [EXTERNREF, I32]].map(
    (parameters) => types.push([FUNCTION, ...vector(parameters), 0]) - 1,
  );
  const host = (name, ...kind) => [...text("host"), ...text(name), ...kind];
  return Uint8Array.from([
    ...Buffer.from("\0asm\x01\0\0\0"),
    ...section(1, types),
    ...section(2, [
      host("load", 0, typeOf(1, 0)),
      host("caught", 0, ofCaught),
      host("table", 1, FUNCREF, 0, ...number(TABLE_SIZE)),
      host("tag", 4, 0, ofTag),
    ]),
    ...section(3, guards.map(({ arity, returns }) => typeOf(arity + 1, returns))),
    ...section(7, guards.map(({ name }, k) => [...text(name), 0, CAUGHT + 1 + k])),
    ...section(10, guards.map(({ arity, returns }) => guard(arity, returns))),
  ]);
}

/** Have the build use these guards. A Node that cannot run them keeps the build's own. */
module.exports = function install() {
  const [bytes, instantiate] = [assemble(), WebAssembly.instantiate];
  if (!WebAssembly.JSTag || !WebAssembly.validate(bytes)) return;
  WebAssembly.instantiate = async (binary, imports) => {
    // The build's table does not exist yet, so this one copies each entry when it is first called.
    const table = new WebAssembly.Table({ element: "anyfunc", initial: TABLE_SIZE });
    const build = (name) => made.instance.exports[EXPORTS[name]];
    const load = (index) => table.set(index, build("table").get(index));
    const caught = (error, stack) => {
      build("restoreStack")(stack);
      if (!error?.excPtr) throw error; // Not an exception of C++, but an exit or a trap.
      build("setThrew")(1, 0);
    };
    const host = { load, caught, table, tag: WebAssembly.JSTag };
    const { instance } = await instantiate(bytes, { host });
    const made = await instantiate(binary, { a: { ...imports.a, ...instance.exports } });
    table.set(0, build("stackPointer")); // Entry 0 is the null pointer, which nothing calls.
    return made;
  };
};
