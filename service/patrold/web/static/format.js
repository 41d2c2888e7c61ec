// Numbers and times as people read them. Times are seconds since the epoch.

const PLAIN = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const SMALL = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const HUGE = new Intl.NumberFormat("en", { notation: "scientific" });
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export const amount = (value) => (value >= 1e15 ? HUGE : value < 1 ? SMALL : PLAIN).format(value);

export const shortAmount = (value) => (value >= 1e15 ? HUGE : COMPACT).format(value);

const two = (number) => String(number).padStart(2, "0");

/** Rounds down, so that a countdown never shows more time than there is. */
export function duration(seconds) {
  const whole = Math.max(0, Math.floor(seconds + 1e-3));
  if (whole < 60) return `${whole} s`;
  const minutes = Math.floor(whole / 60);
  if (minutes < 60) return `${minutes}:${two(whole % 60)}`;
  return `${Math.floor(minutes / 60)}:${two(minutes % 60)}:${two(whole % 60)}`;
}

export const epoch = (rfc3339) => Date.parse(rfc3339) / 1000;

export const localTime = (time) => new Date(time * 1000).toLocaleTimeString("en-GB");

export const plural = (count, noun) => `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;
