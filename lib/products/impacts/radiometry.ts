/** From the digital numbers of Sentinel-2 L2A and Landsat Collection 2 Level 2 to what they measure. NaN is nodata. */

/** A scene counts for a zone if less than this share of the zone is masked. */
export const MAX_MASKED = 0.2;

const [DARK, VEGETATION, BARE, UNCLASSIFIED] = [2, 4, 5, 7];

/** Of the scene classification (SCL): dark, vegetation, bare, water and unclassified. */
export function isClearClass(sceneClass: number): boolean {
  return sceneClass === DARK || (sceneClass >= VEGETATION && sceneClass <= UNCLASSIFIED);
}

/** QA_PIXEL's bits 0 to 5 are fill, dilated cloud, cirrus, cloud, shadow and snow. */
export function isClearQuality(quality: number): boolean {
  return !Number.isNaN(quality) && (quality & 0b111111) === 0;
}

/**
 * (a − b) / (a + b) of two reflectances. Noise makes a reflectance negative over very dark water; it is taken as 0,
 * which keeps the index between −1 and 1.
 */
export function normalizedDifference(numberA: number, numberB: number, offset: number): number {
  if (!(numberA > 0 && numberB > 0)) return Number.NaN;
  const [a, b] = [Math.max(0, numberA - offset), Math.max(0, numberB - offset)];
  return (a - b) / (a + b);
}

/** ST_B10 in °C. The product has emissivity applied already. */
export function surfaceCelsius(number: number): number {
  return number > 0 ? number * 0.00341802 + 149 - 273.15 : Number.NaN;
}

/**
 * Whether the offset has been taken out of a scene whose metadata says that it is in. Taking it out again would make
 * the red reflectance of sunlit land clearly negative, which no real scene shows on a tenth of its land.
 */
export function lacksOffset(classes: ArrayLike<number>, red: ArrayLike<number>, offset: number): boolean {
  let land = 0;
  let negative = 0;
  for (let i = 0; i < red.length; i++) {
    if (!(red[i] > 0) || (classes[i] !== VEGETATION && classes[i] !== BARE)) continue;
    land++;
    if (red[i] < 0.95 * offset) negative++;
  }
  return negative > 0.1 * land;
}
