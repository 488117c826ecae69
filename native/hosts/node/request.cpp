// host/request.h on Node.
#include "vcl.hpp"

bool vmk_regex_match(vmk_ctx*, const void*, const char*) noexcept { return false; }

const char* vmk_regex_replace(vmk_ctx*, const void*, const char* text, const char*, bool) noexcept {
  return text;
}
