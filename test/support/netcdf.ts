/**
 * Makes NetCDF files. Both take `{ name: { dimensions, values, attributes } }`, in which every dimension has a
 * variable of its own name. Values are stored as float32.
 */
import h5wasm from 'h5wasm';

const shapeOf = (variables, { dimensions }) => dimensions.map((name) => variables[name].values.length);

/** NetCDF-4, compressed in chunks of one step of the first dimension. */
export async function netcdf4(variables) {
  const { FS } = await h5wasm.ready;
  const file = new h5wasm.File('/made.nc', 'w');
  for (const [name, variable] of Object.entries(variables)) {
    const shape = shapeOf(variables, variable);
    const chunked = shape.length > 1 && { chunks: [1, ...shape.slice(1)], compression: 'gzip', compression_opts: 1 };
    const dataset = file.create_dataset({ name, shape, data: Float32Array.from(variable.values), ...chunked });
    for (const [key, value] of Object.entries(variable.attributes ?? {})) {
      dataset.create_attribute(key, typeof value === 'string' ? value : Float32Array.from([value].flat()));
    }
  }
  file.close();
  return FS.readFile('/made.nc');
}

/** CDF-1, in which `time` is the unlimited dimension. */
export function netcdfClassic(variables) {
  const words = (...values) => Buffer.from(Int32Array.from(values).buffer).swap32();
  const floats = (values) => Buffer.from(Float32Array.from(values).buffer).swap32();
  const text = (value) => Buffer.concat([words(value.length), Buffer.from(value)], 4 + 4 * Math.ceil(value.length / 4));
  const list = (tag, items) => [words(items.length && tag, items.length), ...items.flat()];
  const attribute = ([key, value]) =>
    typeof value === 'string'
      ? [text(key), words(2), text(value)]
      : [text(key), words(5, [value].flat().length), floats([value].flat())];
  const dimensions = [...new Set(Object.values(variables).flatMap((variable) => variable.dimensions))];
  const records = variables.time?.values.length ?? 0;
  const all = Object.entries(variables).map(([name, variable]) => ({
    name,
    ...variable,
    bytes: floats(variable.values),
  }));
  const [fixed, growing] = [false, true].map((grows) =>
    all.filter((each) => (each.dimensions[0] === 'time') === grows),
  );
  const sizeOf = (each) => each.bytes.length / (growing.includes(each) ? records : 1);
  const header = (start) => {
    let at = start;
    const described = [...fixed, ...growing].map((each) => {
      at += sizeOf(each);
      const ids = each.dimensions.map((name) => dimensions.indexOf(name));
      return [
        text(each.name),
        words(ids.length, ...ids),
        ...list(12, Object.entries(each.attributes ?? {}).map(attribute)),
        words(5, sizeOf(each), at - sizeOf(each)),
      ];
    });
    const lengths = dimensions.map((name) => [text(name), words(name === 'time' ? 0 : variables[name].values.length)]);
    return Buffer.concat([
      Buffer.from('CDF\x01'),
      words(records),
      ...list(10, lengths),
      ...list(12, []),
      ...list(11, described),
    ]);
  };
  const record = (_, i) => growing.map((each) => each.bytes.subarray(i * sizeOf(each), (i + 1) * sizeOf(each)));
  return Buffer.concat([
    header(header(0).length),
    ...fixed.map(({ bytes }) => bytes),
    ...Array.from({ length: records }, record).flat(),
  ]);
}

/** Passes `read` an HDF5 file as the HDF5 library sees it. */
export async function withHdf5(bytes, read) {
  const { FS } = await h5wasm.ready;
  FS.writeFile('/read.h5', bytes);
  const file = new h5wasm.File('/read.h5', 'r');
  try {
    return read(file);
  } finally {
    file.close();
  }
}
