/** What a call waits for when it has no job left: its timeouts and its fetches. */
import { native } from "./host.ts";

export interface Fetches {
  isAnyRunning(): boolean;
  /** Whether one of them must end before a request's call may, although its result is there. */
  mustAnyEnd(): boolean;
  wait(milliseconds: number, isResultPending: boolean): void;
  forget(): void;
}

interface Timeout {
  id: number;
  due: number;
  run: () => void;
  /** It may be a pause within work that the call has begun. */
  mayBePause: boolean;
}

/** The states of the call's result, as in native/engine/quickjs/calls.c. */
const PENDING = 0;
const FULFILLED = 1;

const LONGEST_PAUSE_MS = 10_000;

const keepsChanges = native<() => number>("wait.keepsChanges");
const isConstructor = native<() => number>("wait.isConstructor");
const sleep = native<(milliseconds: number) => void>("wait.sleep");
const now = performance.now.bind(performance);

/** In the order in which they are due. */
const timeouts: Timeout[] = [];
let lastId = 0;
let fetches: Fetches | undefined;

export function watchFetches(watched: Fetches): void {
  fetches = watched;
}

export function addTimeout(milliseconds: number, run: () => void, isOfSignal = false): number {
  const due = now() + milliseconds;
  const mayBePause = !isOfSignal && milliseconds <= LONGEST_PAUSE_MS;
  const at = timeouts.findLastIndex((other) => other.due <= due) + 1;
  timeouts.splice(at, 0, { id: ++lastId, due, run, mayBePause });
  return lastId;
}

export function removeTimeout(id: unknown): void {
  const at = timeouts.findLastIndex((timeout) => timeout.id === id);
  if (at >= 0) timeouts.splice(at, 1);
}

/** vcl_init and timers keep their state, so a later call would otherwise find these. */
function endCall(): false {
  timeouts.length = 0;
  fetches?.forget();
  return false;
}

/** Half-done work must not become the state. A constructor cannot even await its work. */
function hasWorkLeft(): boolean {
  if (fetches?.isAnyRunning() && (fetches.mustAnyEnd() || keepsChanges())) return true;
  return timeouts.some(({ mayBePause }) => mayBePause) && isConstructor() === 1;
}

/** Waits for one event, and handles it. False if the call is over. */
function nextEvent(state: number): boolean {
  if (state !== PENDING && !(state === FULFILLED && hasWorkLeft())) return endCall();
  const delay = timeouts[0] ? timeouts[0].due - now() : Infinity;
  if (delay <= 0) timeouts.shift()?.run();
  else if (fetches?.isAnyRunning()) fetches.wait(delay, state === PENDING);
  else if (delay < Infinity) sleep(delay);
  else return endCall();
  return true;
}

Object.assign(globalThis, { __vmodkit_next_event: nextEvent });
