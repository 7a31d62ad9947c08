/**
 * Rosetta 3: van Genuchten parameters and saturated conductivity from a soil's texture.
 * Zhang & Schaap (2017), doi:10.1016/j.jhydrol.2017.01.004.
 *
 * Each of the four models is an ensemble of 1,000 networks, fitted to bootstrap samples of the calibration data.
 * A network has one layer of tanh nodes and five logistic outputs. The estimate is the ensemble's mean and the
 * uncertainty its standard deviation, both on the scale of the outputs, which is logarithmic for α, n and Ksat.
 */

/**
 * Sand, silt and clay in percent by weight; bulk density in g/cm³; water content by volume, as a fraction, at
 * suctions of 33 and 1,500 kPa. NaN where unknown.
 */
export type SoilSample = readonly number[];

/** Model n takes the first n + 1 values of a sample. */
export type RosettaModel = 2 | 3 | 4 | 5;

export interface Ensemble {
  networks: number;
  inputs: number;
  hidden: number;
  /** Network by network and node by node: a bias, then a weight for each of the node's inputs. */
  weights: Float64Array;
}

/** Each holds θr, θs, log10 α (1/cm), log10 n and log10 Ksat (cm/day). */
export interface Estimate {
  mean: number[];
  deviation: number[];
}

/** The range that each output's 0 to 1 stands for. */
const OUTPUT_RANGES = [
  [0, 1],
  [0, 1],
  [2, -6],
  [0, 1.5],
  [-2, 6],
];
const HEADER_BYTES = 16;
/** A weight is stored as the top bytes of its double. */
const WEIGHT_BYTES = 5;

/** Reads one of the files in data/rosetta. */
export function parseEnsemble(bytes: Uint8Array): Ensemble {
  const { buffer } = new Uint8Array(bytes);
  const [networks, inputs, hidden] = new Uint32Array(buffer, 4, 3);
  const count = networks * (hidden * (inputs + 1) + OUTPUT_RANGES.length * (hidden + 1));
  if (Buffer.from(buffer, 0, 4).toString() !== 'ROS1' || bytes.length !== HEADER_BYTES + WEIGHT_BYTES * count) {
    throw new Error('the Rosetta weights in this copy of hydrotile are damaged; reinstall it');
  }
  const doubles = new Uint8Array(8 * count);
  for (let weight = 1, at = HEADER_BYTES; weight <= count; weight++) {
    for (let to = 8 * weight - WEIGHT_BYTES; to < 8 * weight; to++) doubles[to] = bytes[at++];
  }
  return { networks, inputs, hidden, weights: new Float64Array(doubles.buffer) };
}

/** The fullest model whose inputs are all known and within Rosetta's limits; undefined without a usable texture. */
export function bestModel([sand, silt, clay, density, water33, water1500]: SoilSample): RosettaModel | undefined {
  if (!(Math.min(sand, silt, clay) >= 0 && Math.abs(sand + silt + clay - 100) <= 1)) return undefined;
  if (!(density >= 0.5 && density <= 2)) return 2;
  if (!(water33 > 0 && water33 < 1)) return 3;
  return water1500 > 0 && water1500 < water33 ? 5 : 4;
}

export function estimate({ networks, inputs, hidden, weights }: Ensemble, sample: SoilSample): Estimate {
  const scaled = Float64Array.from({ length: inputs }, (_, i) => (i < 3 ? sample[i] / 100 : sample[i]));
  const nodes = new Float64Array(hidden);
  const mean = OUTPUT_RANGES.map(() => 0);
  const squares = OUTPUT_RANGES.map(() => 0);
  for (let network = 1, at = 0; network <= networks; network++) {
    for (let node = 0; node < hidden; node++) {
      let sum = weights[at++];
      for (let i = 0; i < inputs; i++) sum += weights[at++] * scaled[i];
      nodes[node] = 2 / (1 + Math.exp(-2 * sum)) - 1;
    }
    for (let output = 0; output < mean.length; output++) {
      let sum = weights[at++];
      for (let node = 0; node < hidden; node++) sum += weights[at++] * nodes[node];
      // Welford's running mean and sum of squares.
      const value = 1 / (1 + Math.exp(-sum));
      const step = value - mean[output];
      mean[output] += step / network;
      squares[output] += step * (value - mean[output]);
    }
  }
  return {
    mean: OUTPUT_RANGES.map(([from, to], i) => from + (to - from) * mean[i]),
    deviation: OUTPUT_RANGES.map(([from, to], i) => Math.abs(to - from) * Math.sqrt(squares[i] / (networks - 1))),
  };
}
