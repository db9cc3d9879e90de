#include "sim/input/merge.h"

enum {
    LARGEST_SAMPLE_BYTES = 1 << 23,
    TAPS_IN_CAPTURE = 251, /* beyond that, those of two captures may be confused */
};

void merge_add(struct merge *merge, struct capture *capture)
{
    vector_push(&merge->inputs, (struct merge_input){.capture = capture, .status = FRAME_READ});
}

static bool input_is_spent(const struct merge_input *input)
{
    return input->batch_given == input->batch_size && input->status == FRAME_READ;
}

static void input_read_batch(struct merge *merge, struct merge_input *input, size_t most)
{
    input->status =
        capture_read(input->capture, input->batch, most, &input->batch_size, &merge->failure);
    input->batch_given = 0;
    input->frames += input->batch_size;
    merge->failed = input->status == FRAME_FAILED;
}

/* NULL where all have ended. */
static struct merge_input *merge_find_earliest(struct merge *merge)
{
    struct merge_input *earliest = NULL;
    for (size_t i = 0; i < merge->inputs.count; i++) {
        struct merge_input *input = &merge->inputs.items[i];
        if (input->batch_given < input->batch_size &&
            (earliest == NULL || input->batch[input->batch_given].nanoseconds <
                                     earliest->batch[earliest->batch_given].nanoseconds))
            earliest = input;
    }
    return earliest;
}

/* Stops where an input must read again, which would take the bytes of its earlier frames away. */
static struct frames merge_interleave(struct merge *merge, size_t most)
{
    struct frames frames = {merge->merged, 0};
    struct merge_input *input;
    while (frames.count < most && (input = merge_find_earliest(merge)) != NULL) {
        struct frame *frame = &frames.items[frames.count++];
        *frame = input->batch[input->batch_given++];
        frame->tap += (uint16_t)((input - merge->inputs.items) * TAPS_IN_CAPTURE);
        if (input_is_spent(input))
            break;
    }
    return frames;
}

static struct frames merge_read(struct merge *merge, size_t most)
{
    struct merge_input *inputs = merge->inputs.items;
    for (size_t i = 0; i < merge->inputs.count && !merge->failed; i++) {
        if (input_is_spent(&inputs[i]))
            input_read_batch(merge, &inputs[i], most);
    }
    if (merge->failed)
        return (struct frames){0};

    struct frames frames;
    if (merge->inputs.count == 1) {
        frames = (struct frames){inputs->batch, inputs->batch_size};
        inputs->batch_given = inputs->batch_size;
    } else {
        frames = merge_interleave(merge, most);
    }
    for (size_t i = 0; i < frames.count; i++) {
        if (copy_finder_wants(&merge->copies, &frames.items[i]))
            copy_finder_mark(&merge->copies, &frames.items[i], merge->frames + i + 1);
    }
    merge->frames += frames.count;
    return frames;
}

void merge_look_ahead(struct merge *merge, size_t frames)
{
    while (merge->sample.count < frames && merge->sample_bytes < LARGEST_SAMPLE_BYTES) {
        const struct frames one = merge_read(merge, 1);
        if (one.count == 0)
            return;
        const struct frame *frame = one.items;
        vector_push(&merge->sample, *frame);
        vector_last(&merge->sample)->data = arena_copy(&merge->arena, frame->data, frame->captured);
        merge->sample_bytes += frame->captured;
    }
}

void merge_omit_copies(struct merge *merge, struct copy_options options)
{
    copy_finder_start(&merge->copies, options, merge->sample.items, merge->sample.count);
}

struct frames merge_next(struct merge *merge, size_t most)
{
    size_t count = LESSER(merge->sample.count - merge->sample_given, most);
    if (count == 0)
        return merge_read(merge, most);
    merge->sample_given += count;
    return (struct frames){merge->sample.items + merge->sample_given - count, count};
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
