// Directors and backends, as JavaScript sees them.
#include "../hosts/node/backends.hpp"

#include "../hosts/node/responders.hpp"
#include "controls.hpp"
#include "runs.hpp"
#include "text.hpp"
#include "values.hpp"

namespace addon {
namespace {

using host::Backend;
using Info = const Napi::CallbackInfo&;

host::Backends& backends_of(host::Vcl& vcl) { return vcl.extras.get<host::Backends>(); }

// A handle is a frozen object. Its hidden `id` tells the VCL and the place in its list.
Napi::Value write_named(Napi::Env env, const char* kind, const std::string& name,
                        std::uint64_t id) {
  auto object = Napi::Object::New(env);
  object["kind"] = kind;
  object["name"] = to_string(env, name);
  object.DefineProperty(Napi::PropertyDescriptor::Value("id", Napi::BigInt::New(env, id)));
  object.Freeze();
  return object;
}

template <class List>
auto* find_named(host::Backends& backends, const List& list, Napi::Value value,
                 std::string_view kind) {
  decltype(list[0].get()) none = nullptr;
  if (!value.IsObject()) return none;
  const Napi::Value given = value.As<Napi::Object>().Get("kind");
  const Napi::Value id = value.As<Napi::Object>().Get("id");
  if (!given.IsString() || given.As<Napi::String>().Utf8Value() != kind || !id.IsBigInt())
    return none;
  bool lossless = false;
  const std::uint64_t number = id.As<Napi::BigInt>().Uint64Value(&lossless) - backends.first_id;
  return number < list.size() ? list[number].get() : none;
}

Backend& required_backend(host::Vcl& vcl, Napi::Value value) {
  host::Backends& backends = backends_of(vcl);
  if (Backend* backend = find_named(backends, backends.all, value, "BACKEND")) return *backend;
  throw Napi::TypeError::New(value.Env(), "this is not a backend of this loaded module");
}

// A task of one call, such as the events have.
class BriefTask {
 public:
  BriefTask(host::Vcl& vcl, vmk_subroutine subroutine) : task(vcl.brief_task()) {
    task.subroutine = subroutine;
  }
  BriefTask(const BriefTask&) = delete;
  ~BriefTask() { task.end(); }

  host::Task& task;
};

// (name, backend's name)
Napi::Value add_backend(Info info, host::Vcl& vcl) {
  return write_backend(info.Env(),
                       &backends_of(vcl).add(vcl.brief_task(), info[1].As<Napi::String>()));
}

// (name, probe's name)
Napi::Value add_probe(Info info, host::Vcl& vcl) {
  host::Backends& backends = backends_of(vcl);
  const std::string name = info[1].As<Napi::String>();
  backends.probes.push_back(std::make_unique<std::string>(name));
  return write_named(info.Env(), "PROBE", name, backends.first_id + backends.probes.size() - 1);
}

// (name, backend, true, false or undefined)
Napi::Value set_health(Info info, host::Vcl& vcl) {
  Backend& backend = required_backend(vcl, info[1]);
  backend.health.reset();
  if (info[2].IsBoolean()) backend.health = info[2].As<Napi::Boolean>().Value();
  if (!backend.calls) vmk_backend_healthy(&vcl.brief_task(), &backend, nullptr);  // Notes the time.
  return {};
}

Napi::Value resolve_in(host::Task& task, Napi::Value value) {
  const Backend& backend = required_backend(task.vcl, value);
  task.subroutine = VMK_SUB_BACKEND_FETCH;
  const void* const resolved = task.failure ? nullptr : vmk_backend_resolve(&task, &backend);
  if (task.failure) throw host::Failure(*task.failure);
  return write_backend(value.Env(), resolved);
}

// (name, backend, task or undefined)
Napi::Value resolve(Info info, host::Vcl& vcl) {
  if (info[2].IsUndefined()) return resolve_in(BriefTask(vcl, VMK_SUB_NONE).task, info[1]);
  return resolve_in(vcl.task(info[2].As<Napi::Number>().Uint32Value()), info[1]);
}

// (name, backend, task)
Napi::Value fetch_from_backend(Info info, host::Vcl& vcl) {
  const Backend& backend = required_backend(vcl, info[1]);
  host::Task& task = vcl.task(info[2].As<Napi::Number>().Uint32Value());
  const auto fetched = std::make_shared<host::Fetched>();
  const auto write = [fetched](Napi::Env env) {
    auto entry = Napi::Object::New(env);
    entry["status"] = fetched->status;
    entry["reason"] = to_string(env, fetched->reason);
    entry["body"] = Napi::Buffer<char>::Copy(env, fetched->body.data(), fetched->body.size());
    return entry;
  };
  return Runs::start(
      info.Env(), vcl, &task, [&, fetched] { *fetched = host::fetch_from(task, backend); }, write);
}

// What was left out stays out.
void describe_made(Napi::Object entry, const host::MadeBackend& made) {
  const Napi::Env env = entry.Env();
  const vmk_backend_options& options = made.options;
  if (options.address.version != 0) entry["address"] = write_ip(env, options.address);
  if (!made.path.empty()) entry["path"] = to_string(env, made.path);
  if (!made.host_header.empty()) entry["hostHeader"] = made.host_header;
  if (options.probe) entry["probe"] = *static_cast<const std::string*>(options.probe);
  const std::pair<const char*, double> numbers[] = {
      {"connectTimeout", options.connect_timeout},
      {"firstByteTimeout", options.first_byte_timeout},
      {"betweenBytesTimeout", options.between_bytes_timeout},
      {"maxConnections", options.max_connections},
      {"proxyHeader", options.proxy_header}};
  for (const auto& [key, number] : numbers) {
    if (number != 0) entry[key] = number;
  }
}

Napi::Array write_members(Napi::Env env, const std::vector<host::Member>& members) {
  auto array = Napi::Array::New(env);
  for (const host::Member& member : members) {
    auto entry = Napi::Object::New(env);
    entry["name"] = to_string(env, member.name);
    entry["healthy"] = member.healthy;
    if (member.weight >= 0) entry["weight"] = member.weight;
    array[array.Length()] = entry;
  }
  return array;
}

// (name)
Napi::Value list_backends(Info info, host::Vcl& vcl) {
  const Napi::Env env = info.Env();
  auto array = Napi::Array::New(env);
  for (const auto& backend : backends_of(vcl).all) {
    if (!backend->self && (!backend->made || backend->is_deleted)) continue;
    const BriefTask brief(vcl, VMK_SUB_NONE);
    auto entry = Napi::Object::New(env);
    entry["backend"] = write_backend(env, backend.get());
    entry["name"] = backend->name;
    entry["healthy"] = vmk_backend_healthy(&brief.task, backend.get(), nullptr);
    if (backend->made) describe_made(entry, *backend->made);
    if (backend->calls) entry["members"] = write_members(env, members_of(brief.task, *backend));
    array[array.Length()] = entry;
  }
  return array;
}

constexpr Control controls[] = {{"addBackend", add_backend},   {"addProbe", add_probe},
                                {"setHealth", set_health},     {"resolve", resolve},
                                {"fetch", fetch_from_backend}, {"listBackends", list_backends}};

}  // namespace

std::span<const Control> backends_controls() { return controls; }

bool read_backend(host::Task& task, const vmk_parameter& parameter, Napi::Value value,
                  const void*& handle) {
  host::Backends& backends = backends_of(task.vcl);
  if (std::string_view(parameter.type) == "PROBE") {
    handle = find_named(backends, backends.probes, value, "PROBE");
  } else {
    handle = find_named(backends, backends.all, value, "BACKEND");
  }
  return handle || value.IsNull();
}

Napi::Value write_backend(Napi::Env env, const void* handle) {
  if (!handle) return env.Null();
  const Backend& backend = *static_cast<const Backend*>(handle);
  return write_named(env, "BACKEND", backend.name, backend.id);
}

}  // namespace addon
