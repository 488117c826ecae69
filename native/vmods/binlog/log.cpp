#include "log.hpp"

#include <filesystem>
#include <memory_resource>
#include <system_error>

#include "values.hpp"

namespace vmod::binlog {

using vmodkit::Context;
using vmodkit::String;

namespace {

// A task's record for one log. It is on the heap, since it may be larger than the workspace.
struct Draft {
  const Log* log = nullptr;
  std::size_t packed = 0;
  std::string record;
};

// Most tasks have one at a time.
struct Drafts {
  Draft* find(const Log* log) noexcept {
    if (first.log == log) return &first;
    for (Draft& draft : others) {
      if (draft.log == log) return &draft;
    }
    return nullptr;
  }

  Draft first;
  std::vector<Draft> others;
};

void note_misuse(Context& ctx, const char* function, const char* problem) noexcept {
  counters().bad_calls.add();
  ctx.log_error("binlog.", function, ": ", problem);
}

Draft* started(Context& ctx, const Log* log, const char* function) {
  Draft* const draft = ctx.task<Drafts>().find(log);
  if (!draft) note_misuse(ctx, function, "no record was started in this task");
  return draft;
}

// A cache must be able to start with a full disk, but not with a folder that it can never use.
void prepare_directory(Config& config, Explainer& explainer) {
  try {
    make_folders(config.directory, config.umask);
    if (const int cause = files::access_error(config.directory + "/.", files::Need::write_folder))
      throw file_error(cause, "write to", config.directory, files::Need::write_folder);
  } catch (const FileError& error) {
    if (error.code().value() != ENOSPC && error.code().value() != EDQUOT)
      throw vmodkit::Error(explainer.message_of(error, config.directory));
  }
  config.directory = std::filesystem::weakly_canonical(std::filesystem::absolute(config.directory));
}

}  // namespace

void Log::open(Context& ctx, Config config) {
  if (share_) ctx.fail("the log is already open; use binlog.log() for another");
  prepare_directory(config_.emplace(std::move(config)), explainer_);
  share_.emplace(ctx.process<Writers>(), *config_);
  claim_.emplace(ctx, *config_);
  announce_pattern(*config_);
  if (config_->limits != Limits()) retention_.emplace(ctx, *config_);
}

void Log::require_agreement(const Log& other) const {
  if (!share_ || !other.share_ || !config_->is_same_log(*other.config_)) return;
  if (config_->limits == other.config_->limits && config_->umask == other.config_->umask) return;
  throw vmodkit::Error("another log of this VCL writes to the same files in ", config_->directory,
                       ", with another keep, max_total or umask; give each log its own folder");
}

void Log::close() noexcept {
  share_.reset();
  claim_.reset();
  if (retention_) retention_->end();
}

void Log::set_warm(bool is_warm) noexcept {
  if (!share_) return;
  claim_->set_warm(is_warm);
  if (is_warm) return;
  share_->rest();
  touch();
}

void Log::touch() noexcept {
  const std::lock_guard lock(touching_);
  if (share_) (*share_)->touch(touched_);
}

bool Log::is_open(Context& ctx, const char* function) const noexcept {
  if (!share_) note_misuse(ctx, function, "the log is not open");
  return share_.has_value();
}

void Log::start(Context& ctx) {
  if (!is_open(ctx, "start")) return;
  Drafts& drafts = ctx.task<Drafts>();
  Draft* draft = drafts.find(this);
  if (!draft) draft = drafts.find(nullptr);
  if (!draft) draft = &drafts.others.emplace_back();
  draft->record.assign(config_->layout.record_size, '\0');
  draft->packed = 0;
  draft->log = this;
}

void Log::pack(Context& ctx, String value) {
  Draft* const draft = is_open(ctx, "pack") ? started(ctx, this, "pack") : nullptr;
  if (!draft) return;
  const std::vector<Field>& fields = config_->format.fields;
  if (draft->packed == fields.size())
    return note_misuse(ctx, "pack", "the format has no further field");
  const Field& field = fields[draft->packed++];
  const Stored status = store(field, value.view(), draft->record.data() + data_at);
  if (status == Stored::cut) counters().cut_strings.add();
  if (status == Stored::ok || status == Stored::cut) return;
  counters().bad_values.add();
  ctx.log_error("binlog.pack: field ", draft->packed, " (", field.letter, "): \"",
                cut_to_fit(value.view(), 64),
                status == Stored::not_a_number ? "\" is not a number" : "\" is out of range");
}

void Log::commit(Context& ctx) {
  Draft* const draft = is_open(ctx, "commit") ? started(ctx, this, "commit") : nullptr;
  if (!draft) return;
  draft->log = nullptr;
  if (draft->packed < config_->format.fields.size()) counters().incomplete_records.add();
  write(ctx, "commit", draft->record.data());
}

void Log::commit(const AccessFields& fields, const vmodkit::EndedRequest& request) {
  char usual[2048];
  std::pmr::monotonic_buffer_resource memory(usual, sizeof usual);
  std::pmr::string record(config_->layout.record_size, '\0', &memory);
  if (const std::size_t cut = fields.fill(config_->format, request, record.data() + data_at))
    counters().cut_strings.add(cut);
  write(request, "record", record.data());
}

template <class Task>
void Log::write(const Task& task, const char* function, char* record) {
  try {
    const std::string opened = (*share_)->commit(record, *config_);
    counters().records.add();
    if (opened.empty()) return;
    counters().files.add();
    if (retention_) retention_->request_sweep();
    if (config_->debug > 0) task.log("binlog.", function, ": writing to ", opened);
  } catch (const std::exception& error) {
    counters().dropped.add();
    task.log_error("binlog.", function,
                   ": the record is dropped: ", explainer_.message_of(error, config_->directory));
  }
}

void Log::sync(Context& ctx) {
  try {
    if (is_open(ctx, "sync")) (*share_)->sync(*config_);
  } catch (const std::system_error& error) {
    counters().failed_syncs.add();
    ctx.log_error("binlog.sync: ", explainer_.message_of(error, config_->directory));
  }
}

}  // namespace vmod::binlog
