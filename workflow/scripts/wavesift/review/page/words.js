// Numbers and names as people read them.

const EVENT_NAMES = { "k-complex": "K-complex", "slow-wave": "slow wave" };

export const eventName = (event) => EVENT_NAMES[event] ?? event;

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const signed = (value) => `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(2)}`;

export function clock(seconds) {
  const twoDigits = (value) => String(Math.floor(value)).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${twoDigits((seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;
}
