// Exact rational numbers, as pairs of BigInts with a positive denominator.

const magnitude = (n) => (n < 0n ? -n : n);

/** Reads "3", "-0.25" or "2/3". */
function rational(text) {
  if (text.includes("/")) return text.split("/").map(BigInt);
  const [whole, places = ""] = text.split(".");
  return [BigInt(whole + places), 10n ** BigInt(places.length)];
}

/** origin + count * step, for a BigInt count. */
function advanced([a, b], count, [c, d]) {
  return [a * d + count * c * b, b * d];
}

/** A decimal if the number has one, else "p/q": the same spelling as the command line's. */
function spell([numerator, denominator]) {
  let [divisor, rest] = [denominator, magnitude(numerator)];
  while (rest) [divisor, rest] = [rest, divisor % rest];
  const [top, bottom] = [numerator / divisor, denominator / divisor];
  let [other, places] = [bottom, 0];
  for (const prime of [2n, 5n]) {
    let power = 0;
    for (; other % prime === 0n; power++) other /= prime;
    places = Math.max(places, power);
  }
  if (other !== 1n) return `${top}/${bottom}`;
  if (places === 0) return `${top}`;
  const digits = `${(magnitude(top) * 10n ** BigInt(places)) / bottom}`.padStart(places + 1, "0");
  return `${top < 0n ? "-" : ""}${digits.slice(0, -places)}.${digits.slice(-places)}`;
}
