// The numbers by which VCL names its connections.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "db/session.hpp"
#include "db/strands.hpp"
#include "sql.vmod.hpp"

namespace vmod::sql {

// What one VCL has open. Only vcl_init and vcl_fini change `descriptors`, and no request runs then.
struct VclConnections {
  db::Databases databases{db::Meter::of(counters())};
  std::vector<std::shared_ptr<db::Database>> descriptors;
  db::Destinations destinations;
};

// A descriptor as one task sees it.
struct Descriptor {
  Descriptor(std::shared_ptr<db::Database> database, db::Session::Owner owner)
      : session(std::move(database), owner) {}

  db::Session session;
  db::Result result;
  // Of the last statement. Empty if it succeeded.
  std::string error;
  // The last statement was an exec() that failed, and the VCL has not called error() since.
  bool has_unseen_failure = false;
};

// A task's descriptors: at first those of its VCL, then whatever the task opens and closes.
class Descriptors {
 public:
  static Descriptors& of(vmodkit::Context& ctx) { return ctx.task<Descriptors>(ctx); }

  explicit Descriptors(vmodkit::Context& ctx);

  // Null if `cd` is not open.
  Descriptor* find(vmodkit::Int cd);
  std::size_t lowest_free() const noexcept;
  db::Session::Owner owner() const noexcept {
    return speaks_for_vcl_ ? db::Session::Owner::vcl : db::Session::Owner::task;
  }

  void open(std::size_t cd, std::unique_ptr<Descriptor> descriptor);
  // False if `cd` was not open.
  bool close(vmodkit::Int cd);

  // Why this task's last connect() failed.
  std::string connect_error;
  // As in Descriptor, for all descriptors that are not open.
  bool has_unseen_failure = false;

 private:
  struct Slot {
    std::unique_ptr<Descriptor> own;
    bool hides_vcl = false;
  };

  bool is_open(std::size_t cd) const noexcept;
  Slot& slot(std::size_t cd);

  VclConnections& vcl_;
  // True in vcl_init and vcl_fini, whose descriptors are the VCL's.
  const bool speaks_for_vcl_;
  std::vector<Slot> slots_;
};

}  // namespace vmod::sql
