#include "vcl.hpp"

#include <dlfcn.h>

#include <cstring>
#include <mutex>

namespace host {
namespace {

// varnishd has one thread for all events and for vcl_init, and modules rely on that.
std::recursive_mutex& housekeeping = *new std::recursive_mutex;

}  // namespace

void Vcl::Close::operator()(void* library) const noexcept { dlclose(library); }

Vcl::Vcl(const std::string& file, std::string vcl_name)
    : name(std::move(vcl_name)), library_(dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL)) {
  if (library_) link_ = static_cast<const vmk_link*>(dlsym(library_.get(), "vmk_node_link"));
  if (!link_) throw std::runtime_error(dlerror());
  if (link_->version != VMK_LINK_VERSION) {
    throw std::runtime_error(
        "the addon is from another version of vmodkit; run: npm rebuild vmodkit");
  }
  sites_.resize(link_->count);
  const std::lock_guard lock(housekeeping);
  if (!*link_->host) *link_->host = &functions;
}

void Vcl::load() {
  send(VMK_EVENT_LOAD, VMK_SUB_INIT);
  is_loaded_ = true;
}

// In varnishd's order. Neither of these events can fail.
Vcl::~Vcl() {
  end_tasks();
  const std::lock_guard lock(housekeeping);
  set_warm(false);
  for (; !objects_.empty(); objects_.pop_back()) {
    objects_.back().constructor->destroy(objects_.back().self);
  }
  for (void*& site : sites_) link_->release_state(&site);
  if (is_loaded_) send(VMK_EVENT_DISCARD, VMK_SUB_FINI);
  extras.clear();
}

void Vcl::send(vmk_event event, vmk_subroutine subroutine) {
  const std::lock_guard lock(housekeeping);
  brief_.subroutine = subroutine;
  const bool accepted = link_->send_event(&brief_, event);
  const std::string message = brief_.failure.value_or("");
  brief_.end();
  if (!accepted) throw Failure(message);
}

void Vcl::set_warm(bool warm) {
  if (warm != warm_) send(warm ? VMK_EVENT_WARM : VMK_EVENT_COLD, VMK_SUB_NONE);
  warm_ = warm;
}

std::uint32_t Vcl::begin_task(std::size_t workspace_size) {
  tasks_.try_emplace(++last_task_, *this, workspace_size);
  return last_task_;
}

Task* Vcl::find_task(std::uint32_t id) noexcept {
  const auto found = tasks_.find(id);
  return found == tasks_.end() ? nullptr : &found->second;
}

Task& Vcl::task(std::uint32_t id) {
  if (Task* const found = find_task(id)) return *found;
  throw std::logic_error("this task has ended");
}

vmk_value Vcl::call(Task& task, std::size_t index, const vmk_value* arguments, std::size_t object,
                    const char* object_name) {
  if (!is_loaded_) throw std::logic_error("the module has not had its load event");
  if (task.failure) throw Failure(*task.failure);
  const vmk_callable& callable = link_->callables[index];
  vmk_subject subject{nullptr, object_name, &sites_[index]};
  if (callable.object) {
    const Object& owner = objects_.at(object);
    if (std::strcmp(owner.constructor->name, callable.object) != 0) {
      throw std::logic_error("this object has no such method");
    }
    subject.self = owner.self;
  }
  if (callable.destroy && task.subroutine != VMK_SUB_INIT) {
    throw std::logic_error(std::string(callable.where) + ": objects are made only in vcl_init");
  }

  std::unique_lock lock(housekeeping, std::defer_lock);
  if (task.subroutine == VMK_SUB_INIT || task.subroutine == VMK_SUB_FINI) lock.lock();
  vmk_value result{};
  callable.call(&task, subject, arguments, &result);
  if (callable.destroy && result.object) {
    objects_.push_back({&callable, result.object});
    result.integer = static_cast<std::int64_t>(objects_.size() - 1);
  }
  if (task.failure) throw Failure(*task.failure);
  return result;
}

bool Vcl::start_filter(Task& task, const std::string& filter, vmk_http http, int status,
                       std::int64_t length) {
  const auto found = filters.find(filter);
  if (found == filters.end()) throw Failure(std::string(link_->name) + " has no filter " + filter);
  task.subroutine = http == VMK_HTTP_RESP ? VMK_SUB_DELIVER : VMK_SUB_BACKEND_RESPONSE;
  task.stream = std::make_unique<vmk_stream>();
  task.stream->http = http;
  task.stream->status = status;
  task.stream->length = length;
  const vmk_start start = link_->start_stream(task.stream.get(), &task, found->second);
  if (start == VMK_START_FAILED) throw Failure(task.stream->error);
  return start == VMK_START_RUNS;
}

std::string_view Vcl::feed_filter(Task& task, std::optional<std::string_view> data) {
  vmk_stream* const stream = task.stream.get();
  if (!stream || !stream->filter) throw std::logic_error("this task filters nothing");
  stream->size = 0;
  const bool went_well =
      data ? link_->stream_data(stream, data->data(), data->size()) : link_->finish_stream(stream);
  if (!went_well) throw Failure(stream->error);
  return {stream->output, stream->size};
}

}  // namespace host
