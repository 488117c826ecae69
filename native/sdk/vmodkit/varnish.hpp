// The way out of the SDK: all of Varnish's C API for modules. A module that includes this is tied
// to the releases that its code was written for, can crash varnishd like any C module, and builds
// only for the varnishd host.
#pragma once

#if !__has_include(<cache/cache.h>) || !defined(VMODKIT_HOST_VARNISH)
#error "vmodkit/varnish.hpp needs varnishd: this module cannot be built for Node"
#endif

// Varnish's headers include these inside extern "C", and redefine assert.
#include <cassert>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <sys/socket.h>

#include "shim.hpp"

// Varnish's `struct vmod` would collide with the namespace of the modules.
#define vmod varnish_vmod
extern "C" {
#include <cache/cache.h>
}
#undef vmod

namespace vmodkit::varnish {

inline const vrt_ctx* context(const Context& ctx) noexcept {
  return reinterpret_cast<const vrt_ctx*>(Abi::expose(ctx));
}

// The VCL_ACL, VCL_BACKEND or the like inside a handle: unwrap<VCL_ACL>(ctx, acl).
template <class Raw, class Kind>
Raw unwrap(Context& ctx, Handle<Kind> handle) {
  return static_cast<Raw>(Abi::to(ctx, handle));
}

// A handle for one of them: wrap<vmodkit::Backend>(director).
template <class T>
T wrap(const void* raw) noexcept {
  return Abi::from<T>(raw);
}

}  // namespace vmodkit::varnish
