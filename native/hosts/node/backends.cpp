// host/backends.h on Node.
#include "vcl.hpp"

const char* vmk_backend_name(const void*) noexcept { return nullptr; }
bool vmk_backend_healthy(vmk_ctx*, const void*) noexcept { return false; }
const void* vmk_backend_resolve(vmk_ctx*, const void*) noexcept { return nullptr; }
