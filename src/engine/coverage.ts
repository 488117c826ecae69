/** For `test --coverage`. src/build/languages/typescript/line-counts.ts puts in the calls. */
import { native } from "./host.ts";

export const __vmodkit_count = native<(file: string, line: number) => void>("coverage.count");
