-- What an admin does in Neovim, once the manual's set-up is loaded. It writes down what is seen.
local seen = {}

local function await(what, condition)
  assert(vim.wait(60000, condition, 5), 'no ' .. what)
end

local function codes(buffer)
  local found = vim.tbl_map(function(d) return (d.lnum + 1) .. ' ' .. d.code end, vim.diagnostic.get(buffer))
  table.sort(found)
  return found
end

local function text() return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), '\n') .. '\n' end

local function change_by(what, action)
  local before = text()
  action()
  await(what, function() return text() ~= before end)
  return text()
end

local function session()
  vim.cmd('set hidden | edit ipf.conf')
  local rules = vim.api.nvim_get_current_buf()
  await('findings', function() return #codes(rules) > 0 end)
  seen.opened = codes(rules)

  vim.fn.search('^pass in')
  vim.lsp.buf.hover()
  await('hover', function() return #vim.api.nvim_list_wins() > 1 end)
  local window = vim.api.nvim_list_wins()[2]
  seen.hover = table.concat(vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, true), '\n')
  vim.api.nvim_win_close(window, true)

  vim.fn.search('pool/ban', 'e')
  vim.lsp.buf.definition()
  await('definition', function() return vim.api.nvim_get_current_buf() ~= rules end)
  seen.definition = vim.fn.expand('%:t') .. ' ' .. vim.fn.expand('<cword>')

  vim.cmd('s/10.0.0.0/11.0.0.0/')
  await('end of the finding', function() return not vim.tbl_contains(codes(rules), seen.opened[1]) end)
  vim.cmd('s/11.0.0.0/10.0.0.0/')
  await('return of the finding', function() return vim.deep_equal(codes(rules), seen.opened) end)

  vim.api.nvim_set_current_buf(rules)
  vim.fn.search('^pass in')
  vim.ui.select = function(items, options, choose)
    seen.action = options.format_item(items[1])
    choose(items[1], 1)
  end
  seen.fixed = change_by('fix', vim.lsp.buf.code_action)
  await('clean file', function() return #codes(rules) == 0 end)
  seen.formatted = change_by('layout', vim.lsp.buf.format or vim.lsp.buf.formatting)
end

local _, fault = pcall(session)
seen.fault = fault
vim.fn.writefile({ vim.fn.json_encode(seen) }, 'seen.json')
vim.cmd('qall!')
