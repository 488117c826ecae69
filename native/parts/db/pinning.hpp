#pragma once

#include <dlfcn.h>

namespace db {

// Keeps the library of this function loaded after the last VCL has gone. A library and what it
// loads leave thread keys and callbacks behind, which a worker thread would call when it ends.
inline void keep_library_loaded(const void* function) noexcept {
  Dl_info found;
  if (!dladdr(function, &found)) return;
  if (void* library = dlopen(found.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_NODELETE))
    dlclose(library);
}

}  // namespace db
