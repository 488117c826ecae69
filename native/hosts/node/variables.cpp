// host/variables.h on Node.
#include "variables.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <charconv>

#include "vcl.hpp"

namespace host {
namespace {

using namespace std::string_view_literals;

struct Row {
  std::string_view name;
  vmk_type type;
  std::optional<std::string_view> initial;
};

constexpr Row rows[] = {
#include "initial-values.h"
};

constexpr std::string_view storage_prefix = "storage.";
constexpr std::string_view placeholder = "<name>";

// "s0" in "storage.s0.happy". Empty for any other variable.
std::string_view storage_in(std::string_view name) {
  if (!name.starts_with(storage_prefix)) return {};
  name.remove_prefix(storage_prefix.size());
  return name.substr(0, name.find('.'));
}

const Row* row_of(std::string_view name) {
  std::string general(name);
  if (const std::string_view storage = storage_in(name); !storage.empty()) {
    general.replace(storage_prefix.size(), storage.size(), placeholder);
  }
  const auto found = std::ranges::find(rows, general, &Row::name);
  return found == std::end(rows) ? nullptr : found;
}

// Varnish 9.0 has two names for one value.
std::string_view key_of(std::string_view name) { return name == "req.ttl" ? "req.max_age" : name; }

auto& values_of(Task& task) { return task.extras.get<TaskVariables>().values; }

template <class Number>
Number number_in(std::string_view text) {
  Number number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

// The table has only IPv4 addresses, each with a port.
vmk_ip address_in(std::string_view text) {
  const std::size_t colon = text.find(':');
  vmk_ip ip{4, number_in<std::uint16_t>(text.substr(colon + 1)), {}};
  inet_pton(AF_INET, std::string(text.substr(0, colon)).c_str(), ip.address);
  return ip;
}

vmk_datum initial_value(Task& task, const Row& row) {
  if (!row.initial)
    return row.type == VMK_TYPE_TIME ? vmk_datum{.real = vmk_now(&task)} : vmk_datum{};
  const std::string_view text = *row.initial;
  if (text.starts_with('=')) return variable_value(task, text.substr(1));
  switch (row.type) {
    case VMK_TYPE_BOOL:
      return {.boolean = text == "true"};
    case VMK_TYPE_INT:
    case VMK_TYPE_BYTES:
      return {.integer = number_in<std::int64_t>(text)};
    case VMK_TYPE_DURATION:
      return {.real = number_in<double>(text)};
    case VMK_TYPE_IP:
      return {.ip = address_in(text)};
    case VMK_TYPE_BLOB:
      return {.blob = {text.data(), text.size()}};
    case VMK_TYPE_STEVEDORE:
      return {.handle = storage_named(task, text)};
    default:
      return {.text = text.data()};
  }
}

// "resp.reason" for "resp.status" and "reason".
std::string sibling(std::string_view name, std::string_view member) {
  return std::string(name.substr(0, name.find('.') + 1)).append(member);
}

bool is_fixed(Task& task, const vmk_variable& variable) {
  if (!variable.is_fixed_by_filters) return false;
  return task.stream || values_of(task).contains(sibling(variable.name, "filters"));
}

const char* reason_for(Task& task, std::int64_t status) {
  const auto& reasons = task.vcl.extras.get<VclVariables>().reasons;
  const auto found = reasons.find(status % 1000);
  return found == reasons.end() ? "Unknown HTTP Status" : found->second.c_str();
}

// A hint that names no storage is ignored.
void take_storage_hint(Task& task, std::string_view storage) {
  if (!task.vcl.extras.get<VclVariables>().storages.contains(storage)) return;
  store_variable(task, "beresp.storage", {.handle = storage_named(task, storage)});
}

// As varnishd, which asks for room but takes next to none.
bool is_full(const Task& task) { return task.workspace_size - task.workspace_used < sizeof(void*); }

}  // namespace

std::optional<vmk_type> variable_type(std::string_view name) {
  const Row* const row = row_of(name);
  return row ? std::optional(row->type) : std::nullopt;
}

const void* storage_named(Task& task, std::string_view name) {
  return task.vcl.extras.get<VclVariables>().storages.emplace(name).first->c_str();
}

vmk_datum variable_value(Task& task, std::string_view name) {
  const auto& values = values_of(task);
  if (const auto found = values.find(key_of(name)); found != values.end()) return found->second;
  if (name == "beresp.backend.name") {
    const void* const backend = variable_value(task, "beresp.backend").handle;
    return {.text = backend ? vmk_backend_name(backend) : nullptr};
  }
  if (name == "beresp.storage_hint") {
    const auto* const storage =
        static_cast<const char*>(variable_value(task, "beresp.storage").handle);
    return {.text = storage ? task.hold(std::string(storage_prefix) + storage) : nullptr};
  }
  const Row& row = *row_of(name);
  if (row.name == "storage.<name>") return {.handle = storage_named(task, storage_in(name))};
  return initial_value(task, row);
}

void store_variable(Task& task, std::string_view name, vmk_datum value) {
  if (name == "now") {
    task.set_time = value.real;
    return;
  }
  if (const std::string_view storage = storage_in(name); !storage.empty())
    storage_named(task, storage);
  if (name.ends_with(".status")) {
    store_variable(task, sibling(name, "reason"), {.text = reason_for(task, value.integer)});
  }
  values_of(task).insert_or_assign(std::string(key_of(name)), value);
}

}  // namespace host

std::uint32_t vmk_vcl_syntax(vmk_ctx* task) noexcept {
  return task->extras.get<host::TaskVariables>().syntax;
}

bool vmk_in_filter_start(vmk_ctx* task) noexcept { return task->stream != nullptr; }

vmk_variable_outcome vmk_variable_read(vmk_ctx* task, const vmk_variable* variable,
                                       const char* storage, vmk_datum* value) noexcept {
  if (host::is_fixed(*task, *variable)) return VMK_VARIABLE_FIXED_BY_FILTERS;
  if (variable->rule == VMK_RULE_FILTERS && host::is_full(*task)) return VMK_VARIABLE_NO_WORKSPACE;
  std::string name = variable->name;
  if (storage) {
    if (!task->vcl.extras.get<host::VclVariables>().storages.contains(storage)) {
      return VMK_VARIABLE_NO_STORAGE;
    }
    name.replace(host::storage_prefix.size(), host::placeholder.size(), storage);
  }
  *value = host::variable_value(*task, name);
  return VMK_VARIABLE_DONE;
}

vmk_variable_outcome vmk_variable_write(vmk_ctx* task, const vmk_variable* variable,
                                        vmk_datum value) noexcept {
  const std::string_view name = variable->name;
  if (host::is_fixed(*task, *variable)) return VMK_VARIABLE_FIXED_BY_FILTERS;
  if (variable->rule == VMK_RULE_STATUS && host::is_full(*task)) return VMK_VARIABLE_NO_WORKSPACE;
  if (variable->type == VMK_TYPE_BODY) {
    task->body.clear();
    return VMK_VARIABLE_DONE;
  }
  if (name == "beresp.storage_hint") {
    host::take_storage_hint(*task, value.text);
    return VMK_VARIABLE_DONE;
  }
  // As in varnishd: only beresp.ttl can be negative, and an uncacheable response stays so.
  if (variable->type == VMK_TYPE_DURATION && name != "beresp.ttl")
    value.real = std::max(value.real, 0.0);
  if (name == "beresp.uncacheable" && !value.boolean) return VMK_VARIABLE_DONE;
  host::store_variable(*task, name, value);
  return VMK_VARIABLE_DONE;
}

vmk_variable_outcome vmk_variable_unset(vmk_ctx* task, const vmk_variable* variable) noexcept {
  if (variable->type == VMK_TYPE_BODY) {
    constexpr std::string_view length = "Content-Length";
    vmk_header_unset(task, {length.data(), length.size(), VMK_HTTP_BEREQ});
  }
  host::values_of(*task).erase(std::string(host::key_of(variable->name)));
  return VMK_VARIABLE_DONE;
}
