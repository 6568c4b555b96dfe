// A view is copied as its own bytes, since most are small parts of a large buffer. Views that overlap within one value
// must go on seeing each other's changes, so they become windows on one copy.
import { types } from 'node:util';

export type Bytes = ArrayBufferView | ArrayBuffer;

export interface Window {
  buffer: ArrayBufferLike;
  offset: number;
}

/** The widest item of a typed array, which must start at a multiple of its size. */
const ALIGNMENT = 8;

const startOf = (bytes: Bytes) => (ArrayBuffer.isView(bytes) ? bytes.byteOffset : 0);
const bufferOf = (bytes: Bytes) => (ArrayBuffer.isView(bytes) ? bytes.buffer : bytes);

/** A Buffer does not count: where it lies in Node's pool is chance. */
export function isPartOfBuffer(view: ArrayBufferView): boolean {
  return !Buffer.isBuffer(view) && view.byteLength < view.buffer.byteLength;
}

/** Nothing if each view can be copied alone. With `whole`, shared memory and typed arrays keep their buffers. */
export function windowsOf(met: Bytes[], whole: boolean): Map<object, Window> | undefined {
  if (!whole && areApart(met)) return undefined;
  const byBuffer = new Map<ArrayBufferLike, Bytes[]>();
  for (const bytes of met) {
    const buffer = bufferOf(bytes);
    if (!byBuffer.get(buffer)?.push(bytes)) byBuffer.set(buffer, [bytes]);
  }
  const windows = new Map<object, Window>();
  for (const [buffer, all] of byBuffer) {
    const views = all.filter((bytes) => ArrayBuffer.isView(bytes));
    const keepsBuffer =
      views.length < all.length || (whole && (types.isSharedArrayBuffer(buffer) || views.some(isPartOfBuffer)));
    if (keepsBuffer) for (const view of views) windows.set(view, { buffer, offset: view.byteOffset });
    else addOverlapping(windows, views);
  }
  return windows.size > 0 ? windows : undefined;
}

/** Quick for the usual few. False leaves the question open. */
function areApart(met: Bytes[]): boolean {
  if (met.length > 16) return false;
  for (let at = 1; at < met.length; at++) {
    for (let before = 0; before < at; before++) if (overlap(met[before], met[at])) return false;
  }
  return true;
}

function overlap(a: Bytes, b: Bytes): boolean {
  return (
    startOf(a) < startOf(b) + b.byteLength && startOf(b) < startOf(a) + a.byteLength && bufferOf(a) === bufferOf(b)
  );
}

/** The views are of one buffer. */
function addOverlapping(windows: Map<object, Window>, views: ArrayBufferView[]): void {
  views.sort((a, b) => a.byteOffset - b.byteOffset);
  for (let first = 0, next; first < views.length; first = next) {
    const { buffer, byteOffset, byteLength } = views[first];
    let end = byteOffset + byteLength;
    for (next = first + 1; next < views.length && views[next].byteOffset < end; next++) {
      end = Math.max(end, views[next].byteOffset + views[next].byteLength);
    }
    if (next - first === 1) continue;
    const padding = byteOffset % ALIGNMENT;
    const span = new Uint8Array(padding + end - byteOffset);
    span.set(new Uint8Array(buffer, byteOffset, end - byteOffset), padding);
    for (const view of views.slice(first, next)) {
      windows.set(view, { buffer: span.buffer, offset: padding + view.byteOffset - byteOffset });
    }
  }
}
