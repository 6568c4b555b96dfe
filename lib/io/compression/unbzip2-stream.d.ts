declare module 'unbzip2-stream/lib/bzip2.js' {
  /** Gives the next bits. `null` passes over the rest of a byte. */
  type Bits = (count: number | null) => number;

  const bzip2: {
    /** Gives the size of the member's blocks, in units of 100,000 bytes. */
    header(bits: Bits): number;
    /** Unpacks one block, and gives the member's checksum so far; or reads the member's end, and gives `null`. */
    decompress(bits: Bits, write: (byte: number) => void, work: Int32Array, size: number, crc: number): number | null;
  };
  export default bzip2;
}
