// Binary FBX 7.4.
//
// node:      u32 end offset | u32 property count | u32 property bytes | u8 name length | name | properties | children
// children:  nodes, then 13 zero bytes
// property:  a type letter, then the value. An array is u32 count | u32 0 (not compressed) | u32 bytes | elements
import { ByteWriter, toUtf8 } from "../bytes.js";

const VERSION = 7400;
const END_OF_CHILDREN = new Uint8Array(13);

const hex = (text: string) => Uint8Array.from(text.match(/../g)!, (pair) => parseInt(pair, 16));

// Autodesk's reader checks that the id, the creation time and the footer belong together. This set is known to.
export const FILE_ID = hex("28b32aebb624ccc2bfc8b02aa92bfcf1");
export const CREATION_TIME = "1970-01-01 10:00:00:000";
const FOOTER_ID = hex("fabcab09d0c8d466b176fb831cf7267e");
const FOOTER_MAGIC = hex("f85a8c6adef5d97eece90ce3758f290b");

/** A property whose bytes are made only as they are written. */
export interface Property {
  byteLength: number;
  pieces(): Iterable<Uint8Array>;
}

export interface Node {
  name: string;
  properties: Property[];
  children?: Node[];
}

const ELEMENTS = {
  i: [4, (view: DataView, at: number, value: number | bigint) => view.setInt32(at, Number(value), true)],
  l: [8, (view: DataView, at: number, value: number | bigint) => view.setBigInt64(at, BigInt(value), true)],
  f: [4, (view: DataView, at: number, value: number | bigint) => view.setFloat32(at, Number(value), true)],
  d: [8, (view: DataView, at: number, value: number | bigint) => view.setFloat64(at, Number(value), true)],
} as const;

const ELEMENTS_PER_PIECE = 2 ** 16;

function packed(type: keyof typeof ELEMENTS, count: number, valueAt: (i: number) => number | bigint, first = 0) {
  const [size, set] = ELEMENTS[type];
  const view = new DataView(new ArrayBuffer(size * count));
  for (let i = 0; i < count; i++) set(view, i * size, valueAt(first + i));
  return new Uint8Array(view.buffer);
}

const lettered = (letter: string) => new ByteWriter(32).u8(letter.charCodeAt(0));
const ready = (writer: ByteWriter): Property => ({ byteLength: writer.length, pieces: () => [writer.written()] });

export const int = (value: number): Property => ready(lettered("I").bytes(packed("i", 1, () => value)));
export const long = (value: number | bigint): Property => ready(lettered("L").bytes(packed("l", 1, () => value)));
export const flag = (value: boolean): Property => ready(lettered("C").u8(Number(value)));
export const raw = (bytes: Uint8Array): Property => ready(lettered("R").u32(bytes.length).bytes(bytes));

export function array(type: keyof typeof ELEMENTS, count: number, valueAt: (i: number) => number | bigint): Property {
  const bytes = ELEMENTS[type][0] * count;
  return {
    byteLength: 13 + bytes,
    *pieces() {
      yield lettered(type).u32(count).u32(0).u32(bytes).written();
      for (let first = 0; first < count; first += ELEMENTS_PER_PIECE)
        yield packed(type, Math.min(ELEMENTS_PER_PIECE, count - first), valueAt, first);
    },
  };
}

/** Text is a string, a bare number a double, and a list the node's children. */
export function node(name: string, ...parts: (string | number | Property | Node[])[]): Node {
  const properties = parts.flatMap((part) =>
    typeof part === "string"
      ? ready(lettered("S").string(part))
      : typeof part === "number"
        ? ready(lettered("D").f64(part))
        : Array.isArray(part)
          ? []
          : part,
  );
  return { name, properties, children: parts.find((part) => Array.isArray(part)) };
}

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
const propertyBytes = ({ properties }: Node) => sum(properties.map(({ byteLength }) => byteLength));
const listBytes = (nodes: Node[] | undefined): number =>
  nodes ? sum(nodes.map(nodeBytes)) + END_OF_CHILDREN.length : 0;
const nodeBytes = (it: Node): number => 13 + it.name.length + propertyBytes(it) + listBytes(it.children);

function* listPieces(nodes: Node[], start: number): Generator<Uint8Array> {
  let offset = start;
  for (const it of nodes) {
    const end = offset + nodeBytes(it);
    yield new ByteWriter(64)
      .u32(end)
      .u32(it.properties.length)
      .u32(propertyBytes(it))
      .u8(it.name.length)
      .bytes(toUtf8(it.name))
      .written();
    for (const property of it.properties) yield* property.pieces();
    if (it.children) yield* listPieces(it.children, end - listBytes(it.children));
    offset = end;
  }
  yield END_OF_CHILDREN;
}

export function* fbxFile(nodes: Node[]): Generator<Uint8Array> {
  const head = new ByteWriter().bytes(toUtf8("Kaydara FBX Binary  \0\x1a\0")).u32(VERSION).written();
  yield head;
  yield* listPieces(nodes, head.length);
  const padding = 16 - ((head.length + listBytes(nodes) + FOOTER_ID.length + 4) % 16);
  yield new ByteWriter()
    .bytes(FOOTER_ID)
    .bytes(new Uint8Array(4 + padding))
    .u32(VERSION)
    .bytes(new Uint8Array(120))
    .bytes(FOOTER_MAGIC)
    .written();
}
