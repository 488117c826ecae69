#pragma once

#include <dlfcn.h>

#include <cstdint>

namespace vmodkit {

// Keeps the library of this function usable until the process is gone. Call it before any other
// use of the library.
inline void keep_library_loaded(const void* function) noexcept {
  Dl_info found;
  if (!dladdr(function, &found)) return;
  // A library and what it loads leave thread keys and callbacks behind, which a worker thread
  // would call when it ends.
  void* library = dlopen(found.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_NODELETE);
  if (!library) return;
  // If it uses OpenSSL, that must not free itself in exit(), where workers may still run.
  constexpr std::uint64_t no_atexit = 0x80000;  // OPENSSL_INIT_NO_ATEXIT
  if (void* init = dlsym(library, "OPENSSL_init_crypto"))
    reinterpret_cast<int (*)(std::uint64_t, const void*)>(init)(no_atexit, nullptr);
  dlclose(library);
}

}  // namespace vmodkit
