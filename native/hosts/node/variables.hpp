// The values of VCL's variables in a task. A name is as VCL spells it: "storage.s0.happy".
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "task.hpp"

namespace host {

// One of a task's extras.
struct TaskVariables {
  std::uint32_t syntax = 41;
  // Only those that were set.
  std::map<std::string, vmk_datum, std::less<>> values;
};

// One of a VCL's extras.
struct VclVariables {
  std::map<std::int64_t, std::string> reasons;
  // A STEVEDORE points to one of these names.
  std::set<std::string, std::less<>> storages{"s0", "Transient"};
};

// None if there is no such variable.
std::optional<vmk_type> variable_type(std::string_view name);

vmk_datum variable_value(Task& task, std::string_view name);
// Also makes the storage that the name mentions. A text must last as long as the task.
void store_variable(Task& task, std::string_view name, vmk_datum value);

// The handle of a storage, which is made if it is new.
const void* storage_named(Task& task, std::string_view name);

}  // namespace host
