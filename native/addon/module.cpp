// A module inside Node, as JavaScript sees it.
#include <memory>
#include <optional>
#include <vector>

#include "../hosts/node/counters.hpp"
#include "../hosts/node/vcl.hpp"
#include "addon.hpp"
#include "controls.hpp"
#include "gate.hpp"
#include "runs.hpp"
#include "text.hpp"
#include "values.hpp"

namespace addon {
namespace {

using host::Task;
using Info = const Napi::CallbackInfo&;

// Shared by the module's object and its functions, any of which may be collected first.
struct Loaded {
  std::optional<host::Vcl> vcl;
  Napi::FunctionReference vcl_error;
  // Reading an argument can run a getter, which must not end what the call stands on.
  bool busy = false;

  ~Loaded() {
    if (vcl) vcl->extras.get<Runs>().end_all();
  }

  // Only a call that resumes or ends the waiting runs may come between the parts of such a run.
  template <bool ends_waits = false, class Work>
  Napi::Value enter(Napi::Env env, Work work) {
    if (!vcl) throw Napi::Error::New(env, "this module has been disposed of");
    if (busy) throw Napi::Error::New(env, "a call into this module is under way");
    if (!ends_waits && vcl->link().waits) vcl->extras.get<Runs>().require_not_waiting(env, nullptr);
    busy = true;
    const std::unique_ptr<bool, decltype([](bool* flag) { *flag = false; })> leave(&busy);
    try {
      return work(*vcl);
    } catch (const host::Failure& failure) {
      throw error(env, failure);
    }
  }

  Napi::Error error(Napi::Env env, const host::Failure& failure) const {
    return Napi::Error(env, vcl_error.New({to_string(env, failure.what())}));
  }
};

using EndTask = std::unique_ptr<Task, decltype([](Task* task) { task->end(); })>;

struct Request {
  std::size_t index;
  std::size_t first_argument = 0;
  std::size_t object = 0;
  const char* name = "";
};

const vmk_value* read_arguments(Info info, Task& task, const Request& request) {
  const vmk_callable& callable = task.vcl.link().callables[request.index];
  if (info.Length() > request.first_argument + callable.count) {
    throw Napi::TypeError::New(info.Env(), std::string(callable.where) + ": too many arguments");
  }
  auto* const arguments =
      reinterpret_cast<vmk_value*>(task.hold(callable.count * sizeof(vmk_value) + 1));
  for (std::size_t i = 0; i < callable.count; ++i) {
    arguments[i] = read_argument(task, callable, i, info[request.first_argument + i]);
  }
  return arguments;
}

Napi::Value write_any(Napi::Env env, host::Vcl& vcl, std::size_t index, const vmk_value& result) {
  const vmk_callable& callable = vcl.link().callables[index];
  if (callable.result.form == VMK_FORM_HANDLE &&
      std::string_view(callable.result.type) != "BACKEND") {
    return write_handle(env, vcl, callable.result, result.handle);
  }
  return write_result(env, callable, result);
}

Napi::Value call(Info info, host::Vcl& vcl, Task& task, const Request& request) {
  const vmk_value* const arguments = read_arguments(info, task, request);
  const auto run = [&task, arguments, request] {
    return task.vcl.call(task, request.index, arguments, request.object, request.name);
  };
  if (!vcl.link().waits) return write_any(info.Env(), vcl, request.index, run());
  const auto result = std::make_shared<vmk_value>();
  return Runs::start(
      info.Env(), vcl, task.subroutine == VMK_SUB_INIT ? nullptr : &task, [=] { *result = run(); },
      [&vcl, request, result](Napi::Env env) {
        return write_any(env, vcl, request.index, *result);
      });
}

std::uint32_t whole(Napi::Value value) { return value.As<Napi::Number>().Uint32Value(); }

std::uint32_t at_most(Napi::Value value, std::size_t most) {
  if (whole(value) > most) throw Napi::RangeError::New(value.Env(), "an index is out of range");
  return whole(value);
}

void require_no_running_sub(Info info, host::Vcl& vcl) {
  if (vcl.extras.get<Gate>().running_subs > 0) {
    throw Napi::Error::New(info.Env(), "a call into this module is under way");
  }
}

Napi::Value write_records(Napi::Env env, const std::vector<host::Record>& records) {
  auto array = Napi::Array::New(env);
  for (const host::Record& record : records) {
    auto entry = Napi::Object::New(env);
    entry["tag"] = record.tag;
    entry["text"] = to_string(env, record.text);
    array[array.Length()] = entry;
  }
  return array;
}

class Module : public Napi::ObjectWrap<Module> {
 public:
  explicit Module(Info info) : ObjectWrap(info) {
    loaded_->vcl_error = Napi::Persistent(info[2].As<Napi::Function>());
    loaded_->vcl.emplace(info[0].As<Napi::String>(), info[1].As<Napi::String>());
    loaded_->vcl->extras.get<Gate>().busy = &loaded_->busy;
  }

  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Module",
        {method<&Module::callables>("callables"), method<&Module::invoke>("invoke"),
         method<&Module::set_warm>("setWarm"), method<&Module::begin>("begin"),
         method<&Module::end>("end"), method<&Module::end_all, true>("endAll"),
         method<&Module::resume, true>("resume"), method<&Module::load>("load"),
         method<&Module::waits>("waits"), method<&Module::lines>("lines"),
         method<&Module::set_lines>("setLines"), method<&Module::body>("body"),
         method<&Module::logs>("logs"), method<&Module::start_filter>("startFilter"),
         method<&Module::feed_filter>("feedFilter"), method<&Module::counters>("counters"),
         method<&Module::control>("control"), method<&Module::dispose>("dispose")});
  }

 private:
  using Method = Napi::Value (Module::*)(Info, host::Vcl&);

  template <Method work, bool ends_waits>
  Napi::Value entered(Info info) {
    return loaded_->enter<ends_waits>(info.Env(),
                                      [&](host::Vcl& vcl) { return (this->*work)(info, vcl); });
  }

  template <Method work, bool ends_waits = false>
  static PropertyDescriptor method(const char* name) {
    return InstanceMethod(name, &Module::entered<work, ends_waits>);
  }

  // A function whose every call is a task of its own. No JavaScript stands in between.
  Napi::Function bind(Napi::Env env, const vmk_callable& callable, std::size_t index) {
    const auto run = [loaded = loaded_, index](Info info) {
      return loaded->enter(info.Env(), [&](host::Vcl& vcl) {
        const EndTask task(&vcl.brief_task());
        task->subroutine = vcl.link().callables[index].home;
        return call(info, vcl, *task, {index});
      });
    };
    return Napi::Function::New(env, run, callable.name);
  }

  Napi::Value callables(Info info, host::Vcl& vcl) {
    auto array = Napi::Array::New(info.Env());
    for (std::uint32_t i = 0; i < vcl.link().count; ++i) {
      const vmk_callable& callable = vcl.link().callables[i];
      auto entry = Napi::Object::New(info.Env());
      entry["name"] = callable.name;
      if (callable.object) {
        entry["object"] = callable.object;
      } else if (!callable.destroy) {
        entry["direct"] = bind(info.Env(), callable, i);
      }
      array[i] = entry;
    }
    return array;
  }

  // (the socket of a stand-in server, or undefined)
  Napi::Value load(Info info, host::Vcl& vcl) {
    if (info[0].IsString()) vcl.extras.get<host::StandInServer>().path = info[0].As<Napi::String>();
    return Runs::start(
        info.Env(), vcl, nullptr, [&vcl] { vcl.load(); }, no_result);
  }

  Napi::Value waits(Info info, host::Vcl& vcl) {
    return Napi::Boolean::New(info.Env(), vcl.link().waits != nullptr);
  }

  // (run)
  Napi::Value resume(Info info, host::Vcl& vcl) {
    return vcl.extras.get<Runs>().resume(info.Env(), whole(info[0]));
  }

  // A module that waits gets no task 0, which all calls would share. Its own task is `is_brief`.
  // (task or 0, subroutine or 0, index, object or its name, ...arguments)
  Napi::Value invoke(Info info, host::Vcl& vcl) {
    const EndTask brief(whole(info[0]) == 0 ? &vcl.brief_task() : nullptr);
    Task& task = brief ? *brief : vcl.task(whole(info[0]));
    Request request{at_most(info[2], vcl.link().count - 1), 4};
    const auto chosen = static_cast<vmk_subroutine>(at_most(info[1], VMK_SUB_BACKEND_ERROR));
    const vmk_callable& callable = vcl.link().callables[request.index];
    // A task that is no vcl_init must not become one for a constructor.
    const bool at_home = brief || task.is_brief || callable.home != VMK_SUB_INIT;
    task.subroutine = chosen != VMK_SUB_NONE ? chosen : at_home ? callable.home : VMK_SUB_SYNTH;
    if (const auto name = hold_string(task, info[3])) {
      request.name = name->data();
    } else {
      request.object = whole(info[3]);
    }
    return call(info, vcl, task, request);
  }

  Napi::Value set_warm(Info info, host::Vcl& vcl) {
    require_no_running_sub(info, vcl);
    const bool warm = info[0].As<Napi::Boolean>();
    return Runs::start(
        info.Env(), vcl, nullptr, [&vcl, warm] { vcl.set_warm(warm); }, no_result);
  }

  // (workspace size, now or undefined, whether it is for one call)
  Napi::Value begin(Info info, host::Vcl& vcl) {
    const std::uint32_t id = vcl.begin_task(whole(info[0]));
    if (info[1].IsNumber()) vcl.task(id).set_time = info[1].As<Napi::Number>().DoubleValue();
    vcl.task(id).is_brief = info[2].ToBoolean();
    return Napi::Number::New(info.Env(), id);
  }

  Napi::Value end(Info info, host::Vcl& vcl) {
    if (const Task* task = vcl.find_task(whole(info[0])))
      vcl.extras.get<Runs>().require_not_waiting(info.Env(), task);
    vcl.end_task(whole(info[0]));
    return {};
  }

  Napi::Value end_all(Info info, host::Vcl& vcl) {
    require_no_running_sub(info, vcl);
    vcl.extras.get<Runs>().end_all();
    vcl.end_tasks();
    return {};
  }

  static std::vector<const char*>& message(Info info, host::Vcl& vcl) {
    return vcl.task(whole(info[0])).messages[at_most(info[1], VMK_HTTP_BERESP)];
  }

  Napi::Value lines(Info info, host::Vcl& vcl) {
    auto array = Napi::Array::New(info.Env());
    for (const char* line : message(info, vcl)) array[array.Length()] = to_string(info.Env(), line);
    return array;
  }

  Napi::Value set_lines(Info info, host::Vcl& vcl) {
    const auto array = info[2].As<Napi::Array>();
    std::vector<const char*> held;
    for (std::uint32_t i = 0; i < array.Length(); ++i) {
      held.push_back(hold_string(vcl.task(whole(info[0])), array[i]).value().data());
    }
    message(info, vcl) = held;
    return {};
  }

  Napi::Value body(Info info, host::Vcl& vcl) {
    return to_string(info.Env(), vcl.task(whole(info[0])).body);
  }

  // (task, or 0 for all)
  Napi::Value logs(Info info, host::Vcl& vcl) {
    return write_records(info.Env(), whole(info[0]) ? vcl.task(whole(info[0])).log : vcl.log);
  }

  // (task, name, message, status, length)
  Napi::Value start_filter(Info info, host::Vcl& vcl) {
    const vmk_http http = whole(info[2]) == VMK_HTTP_RESP ? VMK_HTTP_RESP : VMK_HTTP_BERESP;
    const bool runs = vcl.start_filter(vcl.task(whole(info[0])), info[1].As<Napi::String>(), http,
                                       info[3].As<Napi::Number>(), info[4].As<Napi::Number>());
    return Napi::Boolean::New(info.Env(), runs);
  }

  // (task, bytes or undefined at the end)
  Napi::Value feed_filter(Info info, host::Vcl& vcl) {
    std::optional<std::string_view> data;
    if (!info[1].IsUndefined()) {
      const auto bytes = info[1].As<Napi::Buffer<char>>();
      data.emplace(bytes.Data(), bytes.Length());
    }
    Task& task = vcl.task(whole(info[0]));
    const auto output = std::make_shared<std::string_view>();
    return Runs::start(
        info.Env(), vcl, &task,
        [&task, data, output] { *output = task.vcl.feed_filter(task, data); },
        [output](Napi::Env env) {
          return Napi::Buffer<char>::Copy(env, output->data(), output->size());
        });
  }

  Napi::Value counters(Info info, host::Vcl& vcl) {
    auto all = Napi::Object::New(info.Env());
    for (const auto& [name, value] : host::read_counters(vcl.link())) {
      all[name] = static_cast<double>(static_cast<std::int64_t>(value));
    }
    return all;
  }

  // (name, ...arguments)
  Napi::Value control(Info info, host::Vcl& vcl) {
    const std::string name = info[0].As<Napi::String>();
    for (const auto controls :
         {variables_controls(), request_controls(), backends_controls(), timers_controls()}) {
      for (const Control& control : controls) {
        if (control.name == name) return control.run(info, vcl);
      }
    }
    throw Napi::TypeError::New(info.Env(), "there is no control " + name);
  }

  Napi::Value dispose(Info info, host::Vcl& vcl) {
    require_no_running_sub(info, vcl);
    vcl.extras.get<Runs>().end_all();
    loaded_->vcl.reset();
    return {};
  }

  const std::shared_ptr<Loaded> loaded_ = std::make_shared<Loaded>();
};

}  // namespace

Napi::Function define_module(Napi::Env env) { return Module::define(env); }

}  // namespace addon
