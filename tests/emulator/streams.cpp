/* Streams and copies. Work runs as late as CUDA allows. */
#include "internal.h"

#include <algorithm>
#include <cstring>
#include <deque>
#include <list>
#include <vector>

struct CUstream_st {
  int device;
  std::deque<std::function<void()>> work;
};

namespace emulator {
namespace {

std::list<CUstream_st> streams = {{0, {}}, {1, {}}}; /* the default ones come first */
std::list<CUstream_st> destroyed; /* kept, so that no later stream gets a stale handle's address */

CUstream_st *find(cudaStream_t stream) {
  if (!stream) return &*std::next(streams.begin(), current_device);
  for (CUstream_st &s : streams) {
    if (&s == stream) return stream;
  }
  fault("a stream is used that does not exist");
}

void run_next(CUstream_st *stream) {
  open_memory(stream->device);
  stream->work.front()();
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
  found->work.push_back(std::move(work));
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

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *pStream, unsigned) {
  EMULATED_CALL(cudaErrorMemoryAllocation);
  streams.push_back({current_device, {}});
  *pStream = &streams.back();
  statistics.live_objects++;
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  const std::lock_guard<std::recursive_mutex> guard(lock);
  finish(find(stream));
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
