/** The seed of QuickJS's own Math.random() is in the image, so every engine would repeat it. */
import { native } from "./host.ts";

Math.random = native<() => number>("random");
