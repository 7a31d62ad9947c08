import { crc32, deflateSync } from 'node:zlib';

const SIGNATURE = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a);
const EIGHT_BIT_INDEXED = [8, 3, 0, 0, 0];

/** An indexed PNG as a data URL. `palette` holds red, green, blue and alpha for each index. */
export function pngUrl(indices: Uint8Array, width: number, height: number, palette: Uint8Array): string {
  const rows = new Uint8Array((width + 1) * height); // Each row opens with 0, for "not filtered".
  for (let row = 0; row < height; row++)
    rows.set(indices.subarray(row * width, (row + 1) * width), row * (width + 1) + 1);
  const png = Buffer.concat([
    SIGNATURE,
    chunk('IHDR', Buffer.concat([word(width), word(height), Uint8Array.from(EIGHT_BIT_INDEXED)])),
    chunk(
      'PLTE',
      palette.filter((_, i) => i % 4 !== 3),
    ),
    chunk(
      'tRNS',
      palette.filter((_, i) => i % 4 === 3),
    ),
    chunk('IDAT', deflateSync(rows, { level: 3 })),
    chunk('IEND', new Uint8Array()),
  ]);
  return `data:image/png;base64,${png.toString('base64')}`;
}

function word(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function chunk(type: string, data: Uint8Array): Buffer {
  const body = Buffer.concat([Buffer.from(type), data]);
  return Buffer.concat([word(data.length), body, word(crc32(body))]);
}
