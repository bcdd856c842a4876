/* Streams and copies. Work runs as late as CUDA allows. */
#include "internal.h"

#include <algorithm>
#include <cstring>
#include <deque>
#include <list>
#include <thread>
#include <vector>

struct CUstream_st {
  enum role { LEGACY, PER_THREAD, BLOCKING, NON_BLOCKING };
  struct item {
    long ticket; /* counts the work of all streams */
    std::function<void()> run;
  };
  int device;
  role kind;
  std::thread::id thread; /* of a per-thread default stream */
  std::deque<item> work;
};

namespace emulator {
namespace {

std::list<CUstream_st> streams;
std::list<CUstream_st> destroyed; /* kept, so that no later stream gets a stale handle's address */
long tickets;

CUstream_st *default_stream(CUstream_st::role kind, std::thread::id thread) {
  for (CUstream_st &s : streams) {
    if (s.device == current_device && s.kind == kind && s.thread == thread) return &s;
  }
  return &streams.emplace_back(CUstream_st{current_device, kind, thread, {}});
}

CUstream_st *find(cudaStream_t stream) {
  if (!stream || stream == cudaStreamLegacy) return default_stream(CUstream_st::LEGACY, {});
  if (stream == cudaStreamPerThread)
    return default_stream(CUstream_st::PER_THREAD, std::this_thread::get_id());
  for (CUstream_st &s : streams) {
    if (&s == stream) return stream;
  }
  fault("a stream is used that does not exist");
}

/* A device's legacy stream and its other streams wait for each other, unless they are non-blocking.
 */
bool are_ordered(const CUstream_st &a, const CUstream_st &b) {
  return a.device == b.device &&
         (a.kind == CUstream_st::LEGACY) != (b.kind == CUstream_st::LEGACY) &&
         a.kind != CUstream_st::NON_BLOCKING && b.kind != CUstream_st::NON_BLOCKING;
}

void run_next(CUstream_st *stream) {
  const CUstream_st::item &next = stream->work.front();
  for (CUstream_st &other : streams) {
    if (!are_ordered(*stream, other)) continue;
    while (!other.work.empty() && other.work.front().ticket < next.ticket) run_next(&other);
  }
  open_memory(stream->device);
  next.run();
  open_memory(-1);
  stream->work.pop_front();
}

void finish(CUstream_st *stream) {
  while (!stream->work.empty()) run_next(stream);
}

} // namespace

cudaError_t enqueue(cudaStream_t stream, std::function<void()> work) {
  CUstream_st *found = find(stream);
  if (found->device != current_device) return cudaErrorInvalidResourceHandle;
  found->work.push_back({tickets++, std::move(work)});
  const long busy = std::count_if(streams.begin(), streams.end(),
                                  [](const CUstream_st &s) { return !s.work.empty(); });
  statistics.most_busy_streams = std::max(statistics.most_busy_streams, busy);
  return cudaSuccess;
}

void finish_all_streams() {
  for (CUstream_st &stream : streams) finish(&stream);
}

} // namespace emulator

using namespace emulator;

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *pStream, unsigned flags) {
  EMULATED_CALL(cudaErrorMemoryAllocation);
  if (flags != cudaStreamDefault && flags != cudaStreamNonBlocking) return cudaErrorInvalidValue;
  const auto kind = flags == cudaStreamDefault ? CUstream_st::BLOCKING : CUstream_st::NON_BLOCKING;
  streams.push_back({current_device, kind, {}, {}});
  *pStream = &streams.back();
  statistics.live_objects++;
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  const std::lock_guard<std::recursive_mutex> guard(lock);
  if (find(stream) != stream) fault("a default stream is destroyed");
  finish(stream);
  const auto is_it = [stream](const CUstream_st &s) { return &s == stream; };
  destroyed.splice(destroyed.end(), streams, std::find_if(streams.begin(), streams.end(), is_it));
  statistics.live_objects--;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  EMULATED_CALL(cudaErrorLaunchFailure);
  finish(find(stream));
  return cudaSuccess;
}

/* Each query moves the stream on by one step, so the streams that are polled interleave. */
cudaError_t cudaStreamQuery(cudaStream_t stream) {
  EMULATED_CALL(cudaErrorLaunchFailure);
  CUstream_st *found = find(stream);
  if (found->work.empty()) return cudaSuccess;
  run_next(found);
  return cudaErrorNotReady;
}

static uintptr_t watched_start, watched_size;

void emulator_watch(const void *start, size_t bytes) {
  watched_start = (uintptr_t)start;
  watched_size = bytes;
  statistics.watched_bytes = 0;
}

cudaError_t cudaMemcpyAsync(void *dst, const void *src, size_t count, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  EMULATED_CALL(cudaErrorUnknown);
  if (kind == cudaMemcpyDeviceToDevice) {
    if (device_of(dst, count) != current_device || device_of(src, count) != current_device)
      return cudaErrorInvalidValue;
    return enqueue(stream, [=] { memcpy(dst, src, count); });
  }
  const bool upload = kind == cudaMemcpyHostToDevice;
  if ((!upload && kind != cudaMemcpyDeviceToHost) ||
      device_of(upload ? dst : src, count) != current_device ||
      device_of(upload ? src : dst, 1) >= 0) {
    return cudaErrorInvalidValue;
  }
  (upload ? statistics.uploaded_bytes : statistics.downloaded_bytes) += (long)count;
  if ((uintptr_t)(upload ? src : dst) - watched_start < watched_size)
    statistics.watched_bytes += (long)count;
  if (!upload || is_pinned(src, count)) return enqueue(stream, [=] { memcpy(dst, src, count); });
  /* Pageable memory is read before the call returns. */
  std::vector<char> staged((const char *)src, (const char *)src + count);
  return enqueue(stream, [dst, staged] { memcpy(dst, staged.data(), staged.size()); });
}

cudaError_t cudaMemsetAsync(void *devPtr, int value, size_t count, cudaStream_t stream) {
  EMULATED_CALL(cudaErrorUnknown);
  if (device_of(devPtr, count) != current_device) return cudaErrorInvalidValue;
  return enqueue(stream, [=] { memset(devPtr, value, count); });
}
