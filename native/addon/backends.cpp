// Directors and backends, as JavaScript sees them.
#include "controls.hpp"

namespace addon {

std::span<const Control> backends_controls() { return {}; }

bool read_backend(host::Task&, const vmk_parameter&, Napi::Value, const void*&) { return false; }

Napi::Value write_backend(Napi::Env env, const void*) { return env.Null(); }

}  // namespace addon
