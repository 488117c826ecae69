import { userInfo } from "node:os";
import { askGit } from "./git.ts";
import { findProgram, run } from "./programs.ts";

export interface Author {
  realName?: string;
  email?: string;
}

async function fromUserDatabase(): Promise<string> {
  try {
    const { username } = userInfo();
    const entry = findProgram("getent") ? (await run(["getent", "passwd", username])).stdout : "";
    return entry.split(":")[4]?.replace(/,.*/, "") || username;
  } catch {
    return "The authors"; // A container's user may have no entry.
  }
}

/** What is not given comes from git's configuration, and the name then from the user database. */
export async function findAuthor(given: Author, cwd: string): Promise<Required<Author>> {
  const configured = async (key: string): Promise<string> =>
    (await askGit(cwd, "config", key))?.trim() ?? "";
  return {
    realName: given.realName ?? ((await configured("user.name")) || (await fromUserDatabase())),
    email: given.email ?? (await configured("user.email")),
  };
}
