/** A URL without its query and fragment. */
export interface Address {
  readonly href: string;
  readonly origin: string;
  readonly protocol: string;
  readonly username: string;
  readonly password: string;
  readonly host: string;
  readonly hostname: string;
  readonly port: string;
  readonly pathname: string;
}

export type AddressPart = Exclude<keyof Address, "href" | "origin">;

/** A whole URL. The query and the fragment are null if the URL lacks their mark. */
export interface Parts {
  readonly address: Address;
  readonly query: string | null;
  readonly fragment: string | null;
}
