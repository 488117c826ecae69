import fc from "fast-check";

// The same cases in every run. SEED=N tries others.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 1), numRuns: 200 });
