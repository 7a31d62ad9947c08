import { studentCritical } from '../../base/student.js';
import type { VolumeModel } from './options.js';

export interface Prediction {
  volume: number;
  low: number;
  high: number;
}

/** The median volume and its prediction interval, in m³, for a dam's height and its reach's slope. */
export function volumePredictor(model: VolumeModel): (height: number, slope: number) => Prediction {
  const critical = studentCritical(model.level, model.observations - 3);
  return (height, slope) => {
    const terms = [1, Math.log(height), Math.log(slope)];
    const fitted = model.intercept + model.height * terms[1] + model.slope * terms[2];
    const spread =
      model.covariance?.reduce(
        (sum, row, i) => sum + row.reduce((part, value, j) => part + terms[i] * value * terms[j], 0),
        0,
      ) ?? 0;
    const margin = critical * Math.sqrt(model.residualError ** 2 + spread);
    return { volume: Math.exp(fitted), low: Math.exp(fitted - margin), high: Math.exp(fitted + margin) };
  };
}
