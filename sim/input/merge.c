#include "sim/input/merge.h"

enum {
    LARGEST_SAMPLE_BYTES = 1 << 23,
    TAPS_IN_CAPTURE = 251, /* beyond that, those of two captures may be confused */
};

void merge_add(struct merge *merge, struct capture *capture)
{
    vector_push(&merge->inputs, (struct merge_input){.capture = capture, .status = FRAME_READ});
}

static void input_advance(struct merge *merge, struct merge_input *input)
{
    input->status = capture_next(input->capture, &input->head, &merge->failure);
    input->is_waiting = input->status == FRAME_READ;
    input->frames += input->is_waiting;
    merge->failed = input->status == FRAME_FAILED;
}

static uint64_t merge_frames_given(const struct merge *merge)
{
    uint64_t frames = 0;
    for (size_t i = 0; i < merge->inputs.count; i++)
        frames += merge->inputs.items[i].frames - merge->inputs.items[i].is_waiting;
    return frames;
}

/* NULL where all have ended. */
static struct merge_input *merge_find_earliest(struct merge *merge)
{
    struct merge_input *earliest = NULL;
    for (size_t i = 0; i < merge->inputs.count && !merge->failed; i++) {
        struct merge_input *input = &merge->inputs.items[i];
        if (!input->is_waiting && input->status == FRAME_READ)
            input_advance(merge, input);
        if (input->is_waiting &&
            (earliest == NULL || input->head.nanoseconds < earliest->head.nanoseconds))
            earliest = input;
    }
    if (earliest == NULL || merge->failed)
        return NULL;
    earliest->head.tap += (uint16_t)((earliest - merge->inputs.items) * TAPS_IN_CAPTURE);
    return earliest;
}

static const struct frame *merge_read(struct merge *merge)
{
    struct merge_input *input = merge->inputs.items;
    if (merge->inputs.count != 1)
        input = merge_find_earliest(merge);
    else if (input->status == FRAME_READ)
        input_advance(merge, input);
    if (input == NULL || !input->is_waiting)
        return NULL;
    input->is_waiting = false;
    if (copy_finder_wants(&merge->copies, &input->head))
        copy_finder_mark(&merge->copies, &input->head, merge_frames_given(merge));
    return &input->head;
}

void merge_look_ahead(struct merge *merge, size_t frames)
{
    while (merge->sample.count < frames && merge->sample_bytes < LARGEST_SAMPLE_BYTES) {
        const struct frame *frame = merge_read(merge);
        if (frame == NULL)
            return;
        vector_push(&merge->sample, *frame);
        vector_last(&merge->sample)->data = arena_copy(&merge->arena, frame->data, frame->captured);
        merge->sample_bytes += frame->captured;
    }
}

void merge_omit_copies(struct merge *merge, struct copy_options options)
{
    copy_finder_start(&merge->copies, options, merge->sample.items, merge->sample.count);
}

const struct frame *merge_next(struct merge *merge)
{
    if (merge->sample_given < merge->sample.count)
        return &merge->sample.items[merge->sample_given++];
    return merge_read(merge);
}

bool merge_stands_alone(const struct merge *merge)
{
    for (size_t i = 0; i < merge->inputs.count; i++) {
        if (!capture_stands_alone(merge->inputs.items[i].capture))
            return false;
    }
    return true;
}

struct capture_progress merge_progress(const struct merge *merge)
{
    struct capture_progress sum = {0};
    for (size_t i = 0; i < merge->inputs.count; i++) {
        struct capture_progress one = capture_progress(merge->inputs.items[i].capture);
        if (one.total == 0)
            return one;
        sum.done += one.done;
        sum.total += one.total;
    }
    return sum;
}

void merge_free(struct merge *merge)
{
    for (size_t i = 0; i < merge->inputs.count; i++)
        capture_close(merge->inputs.items[i].capture);
    vector_free(&merge->inputs);
    vector_free(&merge->sample);
    arena_free(&merge->arena);
    copy_finder_free(&merge->copies);
}
