/** The value that `share` (0 to 1) of the values do not exceed. */
export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(share * values.length) - 1)];

/**
 * Runs each of `sides` in turn, `rounds` times over, so that a slow spell of the machine hits them alike.
 * A side is an async function that returns an object of numbers. The result has each side's medians.
 */
export async function turnAbout(rounds, sides) {
  const runs = new Map(Object.keys(sides).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, results] of runs) results.push(await sides[name]());
  }
  return Object.fromEntries([...runs].map(([name, results]) => [name, mediansOf(results)]));
}

function mediansOf(results) {
  const valuesOf = (key) => results.map((result) => result[key]);
  return Object.fromEntries(Object.keys(results[0]).map((key) => [key, percentile(valuesOf(key), 0.5)]));
}
