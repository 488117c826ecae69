// Counters as varnishd keeps them: one set per name in the process, for as long as anyone uses it.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "link.h"

namespace host {

std::uint64_t* open_counters(const vmk_link* module, const char* instance) noexcept;

// The module's own as "counter", and those of its further sets as "instance.counter".
std::vector<std::pair<std::string, std::uint64_t>> read_counters(const vmk_link& module);

}  // namespace host
