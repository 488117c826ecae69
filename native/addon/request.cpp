// The request body, the hash, ACLs, regexes, SUBs, bans and purges, as JavaScript sees them.
#include "../hosts/node/request.hpp"

#include <cmath>
#include <memory>

#include "../hosts/node/regex.hpp"
#include "controls.hpp"
#include "gate.hpp"
#include "text.hpp"

namespace addon {
namespace {

using Info = const Napi::CallbackInfo&;

struct Handle {
  std::string_view kind;
  Napi::ObjectReference object;
  std::shared_ptr<const void> target;
};

// Those of one VCL.
using Handles = std::vector<Handle>;

Napi::Value add_handle(Napi::Env env, host::Vcl& vcl, const char* kind,
                       std::shared_ptr<const void> target) {
  auto object = Napi::Object::New(env);
  object["kind"] = kind;
  object.Freeze();
  vcl.extras.get<Handles>().push_back({kind, Napi::Persistent(object), std::move(target)});
  return object;
}

Napi::Value add_regex(Napi::Env env, host::Vcl& vcl, const std::string& pattern, bool ignore_case) {
  vmk_regex_error error{};
  void* const regex = vmk_regex_compile(pattern.c_str(), ignore_case, &error);
  if (regex) return add_handle(env, vcl, "REGEX", std::shared_ptr<void>(regex, vmk_regex_free));
  if (error.offset < 0) throw Napi::Error::New(env, error.message);
  throw Napi::TypeError::New(env, "bad regex at offset " + std::to_string(error.offset) + ": " +
                                      error.message + ": " + pattern);
}

// (pattern)
Napi::Value make_regex(Info info, host::Vcl& vcl) {
  host::Task scratch(vcl, 0);
  return add_regex(info.Env(), vcl, std::string(hold_string(scratch, info[1]).value()), false);
}

// (entries)
Napi::Value make_acl(Info info, host::Vcl& vcl) {
  const auto acl = std::make_shared<host::Acl>();
  const auto entries = info[1].As<Napi::Array>();
  try {
    for (std::uint32_t i = 0; i < entries.Length(); ++i) {
      acl->add(entries.Get(i).As<Napi::String>().Utf8Value());
    }
  } catch (const std::invalid_argument& error) {
    throw Napi::TypeError::New(info.Env(), error.what());
  }
  return add_handle(info.Env(), vcl, "ACL", acl);
}

std::optional<std::string> run_sub(const Napi::FunctionReference& body, host::Task& task) {
  Gate& gate = task.vcl.extras.get<Gate>();
  // Every call outside a task uses the same brief one, so a SUB in that one cannot call back.
  *gate.busy = &task == &task.vcl.brief_task();
  ++gate.running_subs;
  const std::unique_ptr<Gate, decltype([](Gate* open) {
                          *open->busy = true;
                          --open->running_subs;
                        })>
      close(&gate);
  const Napi::Value action = body.Call({});
  if (!action.IsString()) return std::nullopt;
  return action.As<Napi::String>().Utf8Value();
}

// (name, body)
Napi::Value make_sub(Info info, host::Vcl& vcl) {
  const auto sub = std::make_shared<host::Sub>();
  const auto body =
      std::make_shared<Napi::FunctionReference>(Napi::Persistent(info[2].As<Napi::Function>()));
  sub->name = info[1].As<Napi::String>();
  sub->body = [body](host::Task& task) { return run_sub(*body, task); };
  return add_handle(info.Env(), vcl, "SUB", sub);
}

host::Task& task_of(Info info, host::Vcl& vcl) {
  return vcl.task(info[1].As<Napi::Number>().Uint32Value());
}

// (task, body or undefined, whether it is cached, cached objects, socket)
Napi::Value set_request(Info info, host::Vcl& vcl) {
  host::Task& task = task_of(info, vcl);
  auto& request = task.extras.get<host::ClientRequest>();
  request.body = info[2].IsString() ? hold_string(task, info[2]) : hold_bytes(task, info[2]);
  request.is_body_cached = info[3].As<Napi::Boolean>();
  request.cached_objects = info[4].As<Napi::Number>().Int64Value();
  request.socket = info[5].As<Napi::Number>().Int32Value();
  return {};
}

// (task)
Napi::Value hash_input(Info info, host::Vcl& vcl) {
  const std::string& input = task_of(info, vcl).extras.get<host::ClientRequest>().hash_input;
  return Napi::Buffer<char>::Copy(info.Env(), input.data(), input.size());
}

// (task)
Napi::Value sub_action(Info info, host::Vcl& vcl) {
  const auto& action = task_of(info, vcl).extras.get<host::ClientRequest>().action;
  return action ? to_string(info.Env(), *action) : info.Env().Undefined();
}

Napi::Value bans(Info info, host::Vcl& vcl) {
  auto array = Napi::Array::New(info.Env());
  for (const std::string& ban : vcl.extras.get<host::Invalidations>().bans) {
    array[array.Length()] = to_string(info.Env(), ban);
  }
  return array;
}

Napi::Value purges(Info info, host::Vcl& vcl) {
  auto array = Napi::Array::New(info.Env());
  for (const auto& purge : vcl.extras.get<host::Invalidations>().purges) {
    auto entry = Napi::Object::New(info.Env());
    entry["ttl"] = purge.ttl;
    if (!std::isnan(purge.grace)) entry["grace"] = purge.grace;
    if (!std::isnan(purge.keep)) entry["keep"] = purge.keep;
    array[array.Length()] = entry;
  }
  return array;
}

}  // namespace

std::span<const Control> request_controls() {
  static constexpr Control controls[] = {{"makeAcl", make_acl},
                                         {"makeRegex", make_regex},
                                         {"makeSub", make_sub},
                                         {"setRequest", set_request},
                                         {"hashInput", hash_input},
                                         {"subAction", sub_action},
                                         {"bans", bans},
                                         {"purges", purges}};
  return controls;
}

bool read_handle(host::Task& task, const vmk_parameter& parameter, Napi::Value value,
                 const void*& handle) {
  for (const Handle& known : task.vcl.extras.get<Handles>()) {
    if (known.kind != parameter.type || !known.object.Value().StrictEquals(value)) continue;
    handle = known.target.get();
    return true;
  }
  return false;
}

Napi::Value write_handle(Napi::Env env, host::Vcl& vcl, const vmk_parameter& result,
                         const void* handle) {
  for (const Handle& known : vcl.extras.get<Handles>()) {
    if (known.target.get() == handle) return known.object.Value();
  }
  if (!handle || std::string_view(result.type) != "REGEX") return env.Null();
  // The module compiled this regex and may free it, so JavaScript gets one of its own.
  const auto& regex = *static_cast<const host::Regex*>(handle);
  return add_regex(env, vcl, regex.pattern, regex.ignores_case);
}

}  // namespace addon
