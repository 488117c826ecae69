import { addCallback } from "../callbacks.ts";
import { addMethods } from "../context.ts";
import { native } from "../host.ts";

type Add = (ctx: object, seconds: number, callback: number, isRequired: boolean) => void;

const add = native<Add>("timer.add");

addMethods({
  every(seconds, callback, options) {
    const isRequired = options?.required ?? true;
    addCallback(callback, (number) => add(this, seconds, number, isRequired), callback);
  },
});
