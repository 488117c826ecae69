// The request body, the hash, ACLs, subroutines, bans and purges, as JavaScript sees them.
#include "controls.hpp"

namespace addon {

std::span<const Control> request_controls() { return {}; }

bool read_handle(host::Task&, const vmk_parameter&, Napi::Value, const void*&) { return false; }

Napi::Value write_handle(Napi::Env env, const vmk_parameter&, const void*) { return env.Null(); }

}  // namespace addon
