/**
 * Things of varnishd's that a body can hold and hand back. One that came from vcl_init lasts as long
 * as the VCL. Any other lasts for one call.
 */
interface Handle<Kind extends string> {
  readonly kind: Kind;
}

export type Acl = Handle<"ACL">;
export type Body = Handle<"BODY">;
export type Probe = Handle<"PROBE">;
export type Regex = Handle<"REGEX">;
export type Stevedore = Handle<"STEVEDORE">;
export type Sub = Handle<"SUB">;

export interface Backend extends Handle<"BACKEND"> {
  readonly name: string;
  readonly healthy: boolean;
}
