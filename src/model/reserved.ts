/** Words that generated C or C++ cannot use as names. */

const words = (list: string): string[] => list.trim().split(/\s+/);

const SHARED = words(`
  alignas alignof asm auto bool break case char const constexpr continue default do double else
  enum extern false float for goto if inline int long nullptr register return short signed sizeof
  static static_assert struct switch thread_local true typedef typeof union unsigned void volatile
  while NULL`);

/** C keywords, and the macros that are in force where varnishd compiles a VCL. */
export const C_RESERVED: ReadonlySet<string> = new Set([
  ...SHARED,
  ...words("restrict typeof_unqual linux unix"),
]);

/** C++ keywords, macros of the C library, and names that the generated code itself needs. */
export const CPP_RESERVED: ReadonlySet<string> = new Set([
  ...SHARED,
  ...words(`
    and and_eq bitand bitor catch char8_t char16_t char32_t class co_await co_return co_yield compl
    concept const_cast consteval constinit decltype delete dynamic_cast explicit export friend
    mutable namespace new noexcept not not_eq operator or or_eq private protected public
    reinterpret_cast requires static_cast template this throw try typeid typename using virtual
    wchar_t xor xor_eq
    assert errno offsetof stdin stdout stderr alloca BUFSIZ EOF EXIT_FAILURE EXIT_SUCCESS INFINITY
    NAN NDEBUG WEOF BIG_ENDIAN LITTLE_ENDIAN BYTE_ORDER
    std vmod vmodkit`),
]);

/** Words that VCL has taken, so that `import NAME;` fails. */
export const VCL_RESERVED: ReadonlySet<string> = new Set(
  words(`
    acl backend ban bereq beresp call client default else elif elseif elsif false hash_data if
    import include local new now obj probe regsub regsuball remote req req_top resp return rollback
    server sess set storage sub synthetic true unset vcl`),
);
