#pragma once

#include <dlfcn.h>
#include <napi.h>

#include <memory>
#include <string>
#include <string_view>

#include "reader/reader.h"

namespace addon {

// An error whose `code` tells the TypeScript side what to advise.
inline Napi::Error coded_error(Napi::Env env, const char* code, const std::string& message) {
  Napi::Error error = Napi::Error::New(env, message);
  error.Set("code", code);
  return error;
}

// An attachment to one varnishd through a compiled reader. One thread at a time may use it.
class Attachment {
 public:
  // `name` is a string as for -n, or undefined.
  Attachment(Napi::Value reader_file, Napi::Value name) : reader(load(reader_file)) {
    handle = reader.open(name.IsString() ? name.ToString().Utf8Value().c_str() : nullptr);
    if (!handle) throw std::bad_alloc();
    if (!reader.error(handle)) return;
    const std::string message = reader.error(handle);
    reader.close(handle);
    throw coded_error(name.Env(), "absent", message);
  }
  Attachment(const Attachment&) = delete;
  ~Attachment() { reader.close(handle); }

  const vmk_reader& reader;
  vmk_instance* handle;

 private:
  // It stays loaded, as libraries do.
  static const vmk_reader& load(Napi::Value file) {
    void* library = dlopen(file.ToString().Utf8Value().c_str(), RTLD_NOW | RTLD_LOCAL);
    auto* reader =
        static_cast<const vmk_reader*>(library ? dlsym(library, "vmk_varnish_reader") : nullptr);
    if (!reader) throw coded_error(file.Env(), "mismatch", dlerror());
    if (!std::string_view(reader->headers_revision).ends_with(reader->library_revision())) {
      throw coded_error(file.Env(), "mismatch",
                        std::string("the library is of revision ") + reader->library_revision() +
                            ", but the headers are of " + reader->headers_revision);
    }
    return *reader;
  }
};

}  // namespace addon
